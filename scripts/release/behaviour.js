// What a scenario does, as far as a program can see it. Types can stay the same while this changes.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { createRig } from '../../dist/entry/index.js';

/** Sentences for people, which may be reworded. That they are there is kept. */
const WORDING = ['message', 'hint', 'text', 'reason'];

/** Wall time differs from run to run, and a later release may warn of more. */
const comparable = (key, value) =>
  key === 'wallMs'
    ? typeof value
    : key === 'warnings'
      ? Array.isArray(value)
      : WORDING.includes(key) && typeof value === 'string'
        ? 'words'
        : value;

/** The bytes that a stock noble hears, and what `scan` makes of them. */
async function advertisementsOf(file) {
  const rig = await createRig(file);
  const scan = await rig.scan();
  const noble = rig.noble();
  const packets = new Set();
  noble._bindings._hci.on('leAdvertisingReport', (_status, type, address, addressType, data) =>
    packets.add(`${address} ${addressType} ${type} ${data.toString('hex')}`),
  );
  noble.on('stateChange', () => noble.startScanning());
  await rig.advance('3s');
  await rig.close();
  const asHex = (_, value) => (value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value);
  return { scan: JSON.parse(JSON.stringify(scan, asHex)), packets: [...packets] };
}

/** `run(args, folder)` runs the command, and returns its `status` and `stdout`. */
export async function behaviourOf(folder, file, run) {
  const jsonOf = (args, reviver) => {
    const { status, stdout } = run(args, folder);
    return { status, json: stdout === '' ? null : JSON.parse(stdout, reviver) };
  };
  const { devices, tests } = parse(readFileSync(join(folder, file), 'utf8'));
  const ids = Object.entries(devices).map(([id, device]) => (device?.count ? `${id}-1` : id));
  const inspect = (...flags) =>
    Object.fromEntries(ids.map((id) => [id, jsonOf(['inspect', file, '--device', id, '--json', ...flags])]));
  return {
    advertisements: await advertisementsOf(join(folder, file)),
    attributes: inspect('--gatt'),
    screens: inspect(),
    tests: tests ? jsonOf(['test', file, '--reporter', 'json'], comparable) : null,
  };
}
