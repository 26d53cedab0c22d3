import type { Scenario } from '../scenario/model.js';
import type { Air } from '../sim/air.js';
import { classicCode, needsClassicCode } from './classic-code.js';
import type { WorldOptions } from './world-types.js';
import { World } from './world.js';

/** Starts a world. `prepare` must have been awaited for the scenario. */
export const startWorld = (scenario: Scenario, air: Air, options: WorldOptions = {}): World =>
  new World(scenario, air, options, (world, peripheral, evaluator) => {
    if (needsClassicCode(peripheral.spec)) classicCode().classicOf(world).addDevice(peripheral, evaluator);
  });
