import { MILLISECOND_US } from '../../text/duration.js';

const SHORTEST_STEP_US = 100 * MILLISECOND_US;
const MOST_STEPS = 10_000;

/** The first instant after `fromUs` at which `holds` is false, as far as steps can find it; or else the end of the span. */
export function firstFailure(holds: (atUs: number) => boolean, fromUs: number, spanUs: number): number {
  const stepUs = Math.max(SHORTEST_STEP_US, Math.ceil(spanUs / MOST_STEPS));
  let goodUs = fromUs;
  while (goodUs < fromUs + spanUs && holds(goodUs + stepUs)) goodUs += stepUs;
  if (goodUs >= fromUs + spanUs) return goodUs;
  let badUs = goodUs + stepUs;
  while (badUs - goodUs > 1) {
    const middleUs = goodUs + Math.floor((badUs - goodUs) / 2);
    if (holds(middleUs)) goodUs = middleUs;
    else badUs = middleUs;
  }
  return badUs;
}
