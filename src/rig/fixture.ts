// What the fixtures of vitest and Playwright share.

import { addToMessage } from './last-packets.js';
import type { RigOptions } from './options.js';
import { closeAndWarn, createRig, type Rig } from './rig.js';

export interface RigFixture {
  rig: Rig;
  /** Closes the rig, and rejects if the rig has failed. The last packets are added to `testError`, the test's own error. */
  tearDown(testError: unknown): Promise<void>;
}

export async function createFixture(
  scenario: string | URL | object,
  options: RigOptions = {},
): Promise<RigFixture> {
  const rig = await createRig(scenario, { trace: true, ...options });
  // The teardown runs even after a timeout, so it reports any failure that is left.
  rig.world.clock.failures.onUnreported = undefined;
  const addPackets = (error: unknown): void => {
    if (options.trace !== false) addToMessage(error, rig.lastPackets());
  };
  return {
    rig,
    async tearDown(testError) {
      addPackets(testError);
      await closeAndWarn(rig).catch((error: unknown) => {
        addPackets(error);
        throw error;
      });
    },
  };
}
