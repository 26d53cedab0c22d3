// What the fixtures of vitest and Playwright share.

import type { RigOptions } from './options.js';
import { closeAndWarn, createRig, explainIn, type Rig } from './rig.js';

export interface RigFixture {
  rig: Rig;
  /** Closes the rig, and rejects if the rig has failed. The warnings and the last packets are added to `testError`, the test's own error. */
  tearDown(testError: unknown): Promise<void>;
}

export async function createFixture(
  scenario: string | URL | object,
  options: RigOptions = {},
): Promise<RigFixture> {
  const rig = await createRig(scenario, { trace: true, ...options });
  // The teardown runs even after a timeout, so it reports any failure that is left.
  rig.world.clock.failures.onUnreported = undefined;
  return {
    rig,
    async tearDown(testError) {
      explainIn(testError, rig, options);
      await closeAndWarn(rig).catch((error: unknown) => {
        explainIn(error, rig, options);
        throw error;
      });
    },
  };
}
