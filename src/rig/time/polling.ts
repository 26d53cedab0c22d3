import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';

const SHORTEST_STEP_US = 50 * MILLISECOND_US;

/** Returns how much time passes before the next look at something that takes real time to look at. Steps grow with the wait. */
export const pollingStepUs = (waitedUs: number): number =>
  Math.min(
    SECOND_US,
    Math.max(SHORTEST_STEP_US, Math.floor(waitedUs / 10 / SHORTEST_STEP_US) * SHORTEST_STEP_US),
  );
