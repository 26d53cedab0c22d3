// What each kind of step does.
import { describeAttError } from '../bluetooth/att.js';
import { hexNumber } from '../bluetooth/bytes.js';
import { BluerigError, mistake, UnresolvedName } from '../bluetooth/errors.js';
import { describePairingFailure } from '../bluetooth/smp.js';
import type { App } from '../central/app/app.js';
import { encodeAs } from '../controls/codec.js';
import type { Value } from '../controls/value.js';
import type { DeviceValue } from '../peripheral/device.js';
import { openApp } from '../rig/apps.js';
import type { World } from '../rig/world.js';
import { plain, valueFor } from '../scenario/literal.js';
import type { Path } from '../scenario/problem.js';
import { isClassicStep, type ClassicStepKind } from '../scenario/schema/classic-steps.js';
import { isProgramStep, type ProgramStepKind } from '../scenario/schema/program-steps.js';
import type { Step, StepKind, StepOptions } from '../scenario/schema/steps.js';

import { appOf, assertNo, lacksFormat } from './actors.js';
import { compareBytes } from './compare-bytes.js';
import { expectOfApp, expectOfDevice } from './expect-steps.js';
import { refuseIdForUuid, refuseIdleKeys } from './idle-keys.js';
import { expectNotify, expectWrite } from './next-steps.js';
import { Mismatch } from './results.js';
import { scan } from './scan-step.js';
import { attributeOf, characteristicOf, controlOf } from './targets.js';

async function write(app: App, given: StepOptions<'write'>): Promise<void> {
  const { control: name, index, value, hex, format, mode } = given;
  if (name !== undefined) {
    const control = controlOf(app, name, index);
    return control.write(valueFor(control.definition?.type, value) as Value);
  }
  const attribute = attributeOf(app, given);
  const data = hex ?? (format ? encodeAs(format, valueFor(format, value)) : plain(value));
  if (typeof data !== 'string' && !(data instanceof Uint8Array)) throw lacksFormat(data);

  if (mode && !('properties' in attribute))
    throw mistake('A descriptor is always written with a request. Remove "mode".');
  return attribute.write(data, { mode });
}

const ACTIONS: {
  [K in Exclude<StepKind, ClassicStepKind | ProgramStepKind>]: (
    world: World,
    options: StepOptions<K>,
    path?: Path,
  ) => unknown;
} = {
  connect: (world, given) => openApp(world, given.device, given).firstReady(),
  disconnect: (world, given) => appOf(world, given).disconnect(),
  expect: expectOfApp,
  expectDevice: expectOfDevice,
  expectNotify,
  expectWrite,
  write: (world, given) => write(appOf(world, given), given),
  async read(world, given) {
    const app = appOf(world, given);
    if (given.control !== undefined) await controlOf(app, given.control, given.index).read();
    else assertNo(compareBytes('The answer', given.hex, await attributeOf(app, given).read()));
  },
  press: (world, given) => controlOf(appOf(world, given), given.control, given.index).press(),
  set(world, { device: name, id, value, hex }) {
    const device = world.device(name);
    device.set(
      id,
      hex ?? (valueFor(device.isState(id) ? undefined : device.slot(id).spec.format, value) as DeviceValue),
    );
  },
  wait: (world, durationUs) => world.clock.advance(durationUs),
  fault(world, spec, path) {
    // It may be meant for a central that connects later.
    if (spec.central !== undefined && !world.air.outsideHosts.has(spec.central)) world.central(spec.central);
    world.faults.add(spec, path && { path });
  },
  clearFaults: (world) => world.faults.clear(),
  refresh: (world, given) => appOf(world, given).refresh(),
  clearCache: (world, given) => appOf(world, given).clearCache(),
  async pair(world, { central, device, fails: _fails, attCode: _attCode, reason: _reason, ...options }) {
    const isClassic =
      (device ?? options.pin) !== undefined || [...world.scenario.devices.values()].every(({ le }) => !le);
    if (!isClassic) return appOf(world, { central }).pair(options);
    return (await import('./classic-steps.js')).pair(world, { central, device }, options);
  },
  subscribe: (world, given) => characteristicOf(appOf(world, given), given).subscribe(given.kind),
  unsubscribe: (world, given) => characteristicOf(appOf(world, given), given).unsubscribe(),
  async readMultiple(world, given) {
    assertNo(compareBytes('The answer', given.hex, await appOf(world, given).readMultiple(given.uuids)));
  },
  scan,
};

function describeFailure(
  { code, attCode, reason }: Pick<BluerigError, 'code' | 'attCode' | 'reason'>,
  withReason: boolean,
): string {
  const details = attCode === undefined ? code : `${code} ${describeAttError(attCode)}`;
  if (!withReason) return details;
  return `${details}, ${reason === undefined ? 'but not in pairing' : `for the reason ${code === 'att-error' ? describePairingFailure(reason) : hexNumber(reason)}`}`;
}

/** Throws a Mismatch, or the error of an operation that was meant to succeed. */
export async function runStep(world: World, step: Step, path?: Path): Promise<void> {
  refuseIdleKeys(step);
  refuseIdForUuid(world, step);
  const { kind, options } = step;
  if (isProgramStep(kind)) throw mistake(`"${kind}" works only in a test that is run with a command.`);
  const act = (
    isClassicStep(kind) ? (await import('./classic-steps.js')).CLASSIC_ACTIONS[kind] : ACTIONS[kind]
  ) as (world: World, options: unknown, path?: Path) => unknown;
  const { fails, attCode, reason } = (
    typeof options === 'object' && 'fails' in options ? options : {}
  ) as StepOptions<'pair'>;
  if (fails === undefined) return void (await act(world, options, path));

  const expected = `it fails with ${describeFailure({ code: fails, attCode, reason }, reason !== undefined)}`;
  try {
    await act(world, options, path);
  } catch (error) {
    if (!(error instanceof BluerigError) || error.code === 'invalid-scenario') throw error;
    if (error instanceof UnresolvedName)
      throw new Mismatch(error.message, expected, 'it fails before it gets to what the step names');
    if (
      error.code === fails &&
      (attCode ?? error.attCode) === error.attCode &&
      (reason ?? error.reason) === error.reason
    )
      return;
    throw new Mismatch(
      error.message,
      expected,
      `it fails with ${describeFailure(error, reason !== undefined)}`,
    );
  }
  throw new Mismatch(`The ${kind} was meant to fail.`, expected, 'it succeeds');
}
