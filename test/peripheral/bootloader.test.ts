import { createRig } from 'bluerig';
import { expect, test, vi } from 'vitest';
import { fixture } from '../support/files.js';
import { open } from '../support/rigs.js';

const secret = { uuid: 'fff2', properties: ['read'], hex: '07', encrypted: true };
const boot = {
  address: 'DE:00:00:00:00:11',
  name: 'DfuTarg',
  services: [{ uuid: 'fe59', characteristics: [secret] }],
};
const withBootloader = (device = {}, own = {}) => ({
  devices: {
    d: {
      name: 'App',
      address: 'DE:00:00:00:00:10',
      firmware: { boot: { ...boot, ...own }, app: { services: [] } },
      ...device,
    },
  },
});

test('after a write, the device advertises as its bootloader, at the next address', async () => {
  const rig = await open(fixture('bootloader-address.yaml'));
  const app = await rig.connect();
  await app.characteristic('fff1').write(Uint8Array.of(1));
  await rig.advance('10s');
  expect(await rig.scan()).toMatchObject([{ device: 'app', name: 'DfuTarg', address: 'de:00:00:00:00:11' }]);
  expect([rig.device().address, app.state]).toEqual(['de:00:00:00:00:11', 'scanning']);
});

test.each(['public', 'random', 'private'])(
  'with a %s address, it pairs there, and the next firmware is as the device',
  async (addressType) => {
    const rig = await open(withBootloader({ addressType, advertising: { name: 'Short', txPower: 4 } }));
    const at = (last: string) => (addressType === 'private' ? {} : { address: `de:00:00:00:00:${last}` });
    rig.fault({ firmware: 'boot' });
    expect(await rig.scan()).toMatchObject([{ device: 'd', name: 'DfuTarg', txPower: 4, ...at('11') }]);
    const app = await rig.connect();
    expect([...(await app.characteristic('fff2').read())]).toEqual([7]);
    expect(Buffer.from(await app.characteristic('2a00').read()).toString()).toBe('DfuTarg');
    await app.disconnect();
    rig.fault({ firmware: 'app' });
    expect(await rig.scan()).toMatchObject([{ device: 'd', name: 'Short', ...at('10') }]);
  },
);

test("its advertising replaces the device's, and follows the state", async () => {
  const advertising = { extended: true, manufacturerData: { company: 1, hex: 'uint8(n)' } };
  const rig = await open(
    withBootloader({ state: { n: 1 }, advertising: { services: ['fff0'] } }, { advertising }),
  );
  rig.fault({ firmware: 'boot' });
  await rig.advance('2s');
  rig.device().set('n', 2);
  expect(await rig.scan()).toMatchObject([
    { services: [], phy: '1M', manufacturerData: { data: Uint8Array.of(2) } },
  ]);
});

test('what cannot work is refused', async () => {
  await expect(createRig(withBootloader({ count: 2 }))).rejects.toThrow('"d-1" has this address already');
  await expect(createRig(withBootloader({}, { advertising: { name: '${typo}' } }))).rejects.toThrow(
    'Unknown name "typo"',
  );
  const advertising = { manufacturerData: { company: 1, hex: '00'.repeat(40) } };
  await expect(createRig(withBootloader({}, { advertising }))).rejects.toThrow('firmware.boot.advertising');
  const rig = await open(withBootloader());
  expect(() => rig.fault({ firmware: 'boot', reboot: false })).toThrow('takes a reboot');
});

test("a scan finds private addresses without trying each device's key on each", async () => {
  const rig = await open({ devices: { d: { count: 20, addressType: 'private' } } });
  const tries = [...rig.world.peripherals.values()].map(({ address }) => vi.spyOn(address, 'made'));
  expect(new Set((await rig.scan()).map(({ device }) => device)).size).toBe(20);
  expect(tries.flatMap(({ mock }) => mock.calls)).toEqual([]);
});
