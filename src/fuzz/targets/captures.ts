import fc, { type Arbitrary } from 'fast-check';
import { hasCode } from '../../bluetooth/errors.js';
import { readCapture } from '../../import/capture/files/read.js';
import { importCaptures } from '../../import/capture/index.js';
import { Tally } from '../../import/capture/tally.js';
import { openApp } from '../../rig/apps.js';
import { ScenarioError } from '../../scenario/problem.js';
import { Capture } from '../../sim/capture.js';
import { SECOND_US } from '../../text/duration.js';
import { byteEdits, editedBytes, hexShape, mutatedHex } from '../mutate.js';
import { target } from '../target.js';
import { WRITERS, type Packet } from './capture-files.js';
import { checkImported } from './importers.js';
import { withSampleDevice } from './sample-device.js';

export async function packetsIn(bytes: Buffer): Promise<Packet[]> {
  const packets: Packet[] = [];
  await readCapture(
    { name: '', bytes },
    { leftOut: new Tally(), warn() {}, take: (each) => packets.push(each) },
  );
  return packets.map((each) => ({ ...each, atUs: each.atUs - (packets[0]?.atUs ?? 0) }));
}

const acl = (toHost: boolean, channel: number, hex: string): Packet => {
  const { length } = Buffer.from(hex, 'hex');
  const header = Buffer.of(2, 0x77, 0x20, length + 4, 0, length, 0, channel, 0);
  return { atUs: 0, toHost, packet: Buffer.concat([header, Buffer.from(hex, 'hex')]) };
};

/** A channel for RFCOMM opens, and a command on it gets an answer. */
const SERIAL_LINK = [
  acl(false, 1, '0201040003004000'),
  acl(true, 1, '030108004100400000000000'),
  acl(false, 0x41, '0b3f0159'),
  acl(false, 0x41, '0bef0741540d9a'),
  acl(true, 0x40, '09ef054f4b40'),
];

/** A real capture, with some of its packets changed or left out. */
async function captures(formats: (keyof typeof WRITERS)[]): Promise<Arbitrary<string>> {
  const recorded = new Capture(() => {});
  await withSampleDevice(async (world) => {
    world.air.observers.add(recorded);
    const app = openApp(world, undefined, { mtu: 50 });
    await app.firstReady();
    for (const each of app.services.flatMap(({ characteristics }) => characteristics))
      if (each.properties.includes('write')) await each.write(Uint8Array.of(1)).catch(() => {});
    await world.clock.advance(3 * SECOND_US);
  });
  const sides = await Promise.all([...recorded.files().values()].map(packetsIn));
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat(9999)), byteEdits), { maxLength: 20, size: 'max' });
  const sources = fc.constantFrom(...sides, ...sides, SERIAL_LINK);
  const files = fc.tuple(sources, changes, fc.constantFrom(...formats)).map(([packets, all, format]) => {
    const changed = packets.map((each, index) => {
      const edits = all.flatMap(([at, some]) => (at % Math.max(packets.length, 50) === index ? some : []));
      return { ...each, packet: editedBytes(each.packet, edits) };
    });
    return WRITERS[format](changed).toString('hex');
  });
  return fc.oneof({ arbitrary: files, weight: formats.length > 1 ? 1 : 4 }, mutatedHex(files));
}

async function check(hex: string): Promise<void> {
  const imported = await importCaptures([{ name: 'fuzzed', bytes: Buffer.from(hex, 'hex') }]).catch(
    (error: unknown) => {
      const isRefusal =
        error instanceof ScenarioError && /This seems to be|is damaged|no Bluetooth log/.test(error.message);
      if (!isRefusal && !hasCode(error, 'not-found')) throw error;
    },
  );
  if (imported) await checkImported(imported);
}

export const capture = target({
  name: 'capture',
  batch: 10,
  shape: hexShape,
  inputs: () => captures(['btsnoop']),
  check,
});

export const captureFormats = target({
  name: 'capture-formats',
  batch: 10,
  shape: hexShape,
  inputs: () => captures(Object.keys(WRITERS) as (keyof typeof WRITERS)[]),
  check,
});
