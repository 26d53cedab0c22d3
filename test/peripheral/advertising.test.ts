import { once } from 'node:events';
import { expect, test } from 'vitest';
import { fixture } from '../support/files.js';
import { bytes, hex, open } from '../support/rigs.js';

const rigWith = (advertising, device = {}) => open({ devices: { d: { advertising, ...device } } });

/** What stock noble reports of each device within a second. */
async function heardByNoble(rig, duplicates = false) {
  const noble = rig.noble();
  const heard: any[] = [];
  await once(noble, 'stateChange');
  await noble.on('discover', (each) => heard.push(each)).startScanningAsync([], duplicates);
  await rig.advance('1s');
  return heard;
}

test('a name that nobody gave does not make a beacon look connectable', async () => {
  const heard = await heardByNoble(await open(fixture('programs/adv.yaml')));
  expect(
    new Set(heard.map(({ connectable, advertisement }) => [connectable, advertisement.localName])),
  ).toEqual(
    new Set([
      [false, undefined],
      [false, 'small'],
    ]),
  );
});

test('the name and the data follow the state, and start over at a reboot', async () => {
  const rig = await rigWith(
    { name: 'Tag ${n}', serviceData: [{ uuid: 'fcd2', hex: 'uint16(n)' }] },
    { name: 'Inner', state: { n: 1 } },
  );
  const seen = async () =>
    (await rig.scan()).map(({ name, serviceData }) => [name, hex(serviceData[0].data)])[0];
  rig.device().set('n', 258);
  expect(await seen()).toEqual(['Tag 258', '0201']);
  rig.fault({ reboot: true });
  expect(await seen()).toEqual(['Tag 1', '0100']);
  expect(Buffer.from(await (await rig.connect()).characteristic('2a00').read()).toString()).toBe('Inner');
});

test('data that outgrows the advertisement is an error', async () => {
  const rig = await rigWith({ manufacturerData: { company: 1, hex: 'bytes(log)' } }, { state: { log: [1] } });
  rig.device().set('log', new Uint8Array(40));
  await expect(rig.advance('1s')).rejects.toThrow('no room for the manufacturer data');
});

test('each of several manufacturers is heard, and passes a filter', async () => {
  const rig = await rigWith({
    manufacturerData: [
      { company: 1, hex: 'aa' },
      { company: 2, hex: 'bb'.repeat(24) },
    ],
  });
  const [found] = await rig.scan({ company: 1 });
  expect(found.manufacturers?.map(({ company }) => company)).toEqual([1, 2]);
  expect(found.manufacturerData?.company).toBe(2);
});

test.each([
  ['020106 010a 0116 03094869', 'Hi'],
  ['03094869 1fff01', 'Hi'],
  ['00 03094869', undefined],
  ['', undefined],
])('the raw advertisement %j is heard as far as it is sound', async (data, name) => {
  expect(await (await rigWith({ data })).scan()).toMatchObject([{ device: 'd', name }]);
});

test('a raw scan response goes out as it is', async () => {
  const [{ advertisement }] = await heardByNoble(
    await rigWith({ name: false, services: ['180d'], scanResponse: "03 08 text('Hi')" }),
  );
  expect(advertisement).toMatchObject({ localName: 'Hi', serviceUuids: ['180d'] });
});

test('without a scan response, stock noble needs duplicates, as on a real radio; our central does not', async () => {
  const rig = await rigWith({ scanResponse: false });
  expect(await heardByNoble(rig)).toHaveLength(0);
  expect((await heardByNoble(rig, true)).length).toBeGreaterThan(0);
  expect((await rig.connect()).name).toBe('d');
});

test('a program changes the advertising, and undoes that', async () => {
  const rig = await rigWith({ services: ['180d'] });
  const undo = rig
    .device()
    .advertise({ connectable: false, interval: '2s', manufacturerData: { company: 7, hex: bytes('01') } });
  expect(await rig.scan()).toMatchObject([
    { connectable: false, services: [expect.any(String)], manufacturerData: { company: 7 } },
  ]);
  expect((await heardByNoble(rig, true)).length).toBeLessThan(2);
  expect(() => rig.device().advertise({ data: new Uint8Array(32) })).toThrow('no room');
  undo();
  expect(await rig.scan()).toMatchObject([{ connectable: true, manufacturerData: undefined }]);
});

test.each([
  [{ data: '020106', services: ['180d'] }, '"data" is the whole advertisement'],
  [{ scanResponse: false, manufacturerData: { company: 1, hex: 'aa'.repeat(26) } }, 'no room'],
  [{ serviceData: [{ uuid: 'fcd2', hex: 'uint8(m)' }] }, 'Unknown name "m"'],
])('%j is refused', async (advertising, words) => {
  await expect(rigWith(advertising)).rejects.toThrow(words);
});

test('a scan response that is held up on its way to the host still gives the name', async () => {
  const advertising = { services: ['0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a'] };
  const rig = await open({
    devices: { late: { name: 'Only In The Response', advertising, services: [{ uuid: 'fff0' }] } },
  });
  const { controller } = rig.world.central();
  const deliver = controller.deliver.bind(controller);
  let held = 0;
  controller.deliver = (packet) =>
    packet.includes('Only In The Response')
      ? rig.world.clock.after(50_000, () => (held++, deliver(packet)))
      : deliver(packet);
  expect([(await rig.scan()).map(({ name }) => name), held]).toEqual([['Only In The Response'], 1]);
});
