import { createRig } from 'bluerig';
import { onTestFinished } from 'vitest';
import { Trace } from '../../src/rig/trace.js';

export const uuid = (number: number) =>
  `0a${number.toString(16).padStart(6, '0')}-5b1e-4c3a-9d20-7f6e5d4c3b2a`;
export const FACE = '2000face-5b1e-4c3a-9d20-7f6e5d4c3b2a';
export const SERVICE = uuid(0xffff00);

export const hex = (bytes?: Uint8Array) => bytes && Buffer.from(bytes).toString('hex');
export const bytes = (digits: string) => Uint8Array.from(Buffer.from(digits.replaceAll(' ', ''), 'hex'));

export async function open(scenario, options?) {
  const rig = await createRig(scenario, options);
  onTestFinished(() => rig.close());
  return rig;
}

/** A characteristic whose control is labelled like its id. */
export const control = (id: string, type: string, { config, ...rest }: any = {}) => ({
  id,
  properties: ['read', 'write', 'notify'],
  control: { type, label: id, ...config },
  ...rest,
});

/** One service. A characteristic without a UUID gets one by its place. */
export const serviceOf = (characteristics, rest = {}) => ({
  uuid: SERVICE,
  characteristics: characteristics.map((each, index) => ({ uuid: uuid(index + 1), ...each })),
  ...rest,
});

export const scenarioOf = (characteristics, device = {}) => ({
  devices: { device: { services: [serviceOf(characteristics)], ...device } },
});

export const rigOf = (characteristics, device = {}, options?) =>
  open(scenarioOf(characteristics, device), options);

export async function connected(characteristics, { device = {}, ...options }: any = {}) {
  const rig = await rigOf(characteristics, device);
  return { rig, app: await rig.connect('device', options), device: rig.device() };
}

/** Returns a way to get, in words, all that has been on the air since this call. */
export function listen(rig) {
  const trace = new Trace(rig.world.clock, (id) => rig.world.peripherals.get(id)?.table, 100_000);
  rig.world.air.observers.add(trace);
  return (pattern = /./) =>
    trace
      .since()
      .map((entry) => entry.describe().text)
      .filter((text) => pattern.test(text));
}

export function statesOf(app) {
  const states: string[] = [];
  app.on('state', (state) => states.push(state));
  return states;
}

/** Waits until the app has lost its link and is ready again. */
export async function reconnection(rig, app, within = '1m') {
  await rig.waitFor(() => app.state !== 'ready', within);
  await rig.waitFor(() => app.state === 'ready', within);
}

/** How a promise ended after that much virtual time: its value, its error's code, or `pending`. */
export async function outcome(clock, promise: Promise<unknown>, withinUs = 120e6) {
  let result: unknown = 'pending';
  let settled = false;
  promise.then(
    (value) => ([settled, result] = [true, value ?? 'done']),
    (error) => ([settled, result] = [true, error.code ?? error.message]),
  );
  await clock.until(() => settled, withinUs);
  return result;
}
