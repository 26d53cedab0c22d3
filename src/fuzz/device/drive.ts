import { hasCode, OPERATION_ERROR_CODES, UnresolvedName } from '../../bluetooth/errors.js';
import { currentApp } from '../../rig/apps.js';
import { prepare } from '../../rig/classic-code.js';
import type { Setup } from '../../rig/setup.js';
import { startWorld } from '../../rig/start-world.js';
import { runStep } from '../../runner/steps.js';
import { checkArgument } from '../../scenario/load.js';
import type { Scenario } from '../../scenario/model.js';
import { step as stepSchema } from '../../scenario/schema/steps.js';
import { textSource } from '../../scenario/source.js';
import { formatStep, withOptions } from '../../scenario/write-steps.js';
import { Air } from '../../sim/air.js';
import { pairingFor, type RawStep } from './steps.js';

export interface Drive {
  /** Of the air. */
  seed: number;
  steps: RawStep[];
}

const WITHOUT_APP = ['wait', 'fault'];

/**
 * Runs the steps, ends the faults, and requires that the app recovers. An operation may fail.
 * `taken` gets the test that does just the same, up to where this throws.
 */
export async function drive(
  scenario: Scenario,
  id: string,
  { seed, steps }: Drive,
  setup: Setup | undefined,
  taken: object[] = [],
): Promise<void> {
  const world = startWorld(await prepare(scenario), new Air(seed));
  const take = async (step: object, mayFail = false): Promise<void> => {
    taken.push(step);
    // Through text, so that the saved test means exactly this.
    const parsed = checkArgument('step', stepSchema, textSource(formatStep(step), '').data);
    const taking = runStep(world, parsed).catch((error: unknown) => {
      const fails = OPERATION_ERROR_CODES.find((code) => hasCode(error, code));
      if (!mayFail || !fails) throw error;
      // After a change of firmware a name may fit several. Such a step did nothing.
      if (error instanceof UnresolvedName) taken.pop();
      else taken[taken.length - 1] = withOptions(step, { fails });
    });
    await world.clock.failures.checkAfter(taking);
    await world.clock.advance(0);
  };
  const isConnected = (): boolean => currentApp(world)?.live ?? false;

  try {
    await setup?.run(world);
    await world.clock.advance(0);
    for (const step of steps) {
      const [kind = ''] = Object.keys(step);
      if (WITHOUT_APP.includes(kind)) await take(step);
      else if ((kind === 'connect') !== isConnected()) await take(step, true);
    }
    const spec = world.spec(id);
    const peripheral = world.peripheral(id);
    if (!spec.advertising.connectable) return;
    if (world.faults.active.length > 0) await take({ clearFaults: {} });
    // The app may not know yet that its link is gone.
    await take({ wait: '40s' });
    if (!peripheral.firmware.advertising.connectable) return;
    // No app can follow a firmware to another address, nor a private address without a bond.
    const mayHaveMoved =
      [...spec.updates.values()].some(({ address }) => address !== spec.address) ||
      (spec.addressType === 'private' && !currentApp(world)?.bonded);
    if (isConnected() && mayHaveMoved) await take({ disconnect: {} });
    const pairing = pairingFor(spec);
    await take(
      isConnected()
        ? { expect: { state: 'ready', within: '2m' } }
        : { connect: pairing ? { device: id, pairing } : id },
    );
  } finally {
    world.abandon();
  }
}
