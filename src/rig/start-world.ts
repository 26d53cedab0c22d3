import type { Scenario } from '../scenario/model.js';
import type { Air } from '../sim/air.js';
import { classicCode, needsClassicCode } from './classic-code.js';
import type { WorldOptions } from './world-types.js';
import { World } from './world.js';

/** The scenario must have been through `prepare`. */
export const startWorld = (scenario: Scenario, air: Air, options: WorldOptions = {}): World =>
  new World(scenario, air, options, (world, peripheral, evaluator) => {
    if (needsClassicCode(peripheral.spec)) classicCode().classicOf(world).addDevice(peripheral, evaluator);
  });
