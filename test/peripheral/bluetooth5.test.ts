import { expect, test } from 'vitest';
import { Commands, Events } from '../../src/bluetooth/hci.js';
import { LINK, RawHost } from '../support/raw-host.js';
import { connected, control, hex, open } from '../support/rigs.js';

const makers = (count, length) =>
  Array.from({ length: count }, (_, company) => ({
    company,
    hex: company.toString(16).padStart(2, '0').repeat(length),
  }));
const rigWith = (advertising, device = {}) => open({ devices: { device: { advertising, ...device } } });

test('our central hears 1,500 bytes of extended advertising, and stock noble none', async () => {
  const rig = await rigWith(
    { extended: true, connectable: false, manufacturerData: makers(6, 246) },
    { name: 'Long' },
  );
  const [found] = await rig.scan();
  expect(found).toMatchObject({ name: 'Long', connectable: false, phy: '1M' });
  expect(found.manufacturers!.map(({ data }) => hex(data))).toEqual(makers(6, 246).map((each) => each.hex));
  rig.device().advertise({ manufacturerData: makers(2, 200) });
  expect((await rig.scan())[0].manufacturers).toHaveLength(2);
  expect(await new RawHost(rig.world.air).scan()).toEqual([]);
});

test.each(['1M', '2M', 'coded'])('a link to extended advertising starts on its PHY, %s', async (phy) => {
  const rig = await rigWith({ extended: true, phy, manufacturerData: makers(1, 200) });
  for (const _ of [1, 2]) {
    const app = await rig.connect();
    expect(app.phy).toBe(phy);
    await app.disconnect();
  }
});

test.each([
  [{ manufacturerData: makers(1, 40) }, 'or add "extended: true"'],
  [{ extended: true, manufacturerData: makers(1, 240) }, 'has 242 of its 245 bytes left'],
  [{ extended: true, connectable: false, manufacturerData: makers(1, 253) }, 'one entry has at most 256'],
  [{ extended: true, scanResponse: '020106' }, 'has all its data in one'],
  [{ phy: 'coded' }, 'goes with "extended: true"'],
])('%o is refused', async (advertising, message) => {
  await expect(rigWith(advertising)).rejects.toThrow(message);
});

test.each([
  [undefined, '2M', '2M'],
  ['1M', '2M', '1M'],
  ['coded', undefined, 'coded'],
])('a device with %s and an app that asks for %s end up on %s', async (own, phy, result) => {
  const { rig, app } = await connected([control('it', 'uint8')], { device: { phy: own }, phy });
  await rig.advance('1s');
  expect(app.phy).toBe(result);
});

test('notifications take the airtime of their PHY', async () => {
  const duration = async (phy) => {
    const { rig, app, device } = await connected([control('it', 'text')], { phy, mtu: 247 });
    await rig.advance('1s');
    const start = rig.now;
    for (let count = 0; count < 500; count++) device.set('it', String(count).padEnd(244));
    await rig.waitFor(() => app.control('it').value === '499'.padEnd(244));
    return rig.now - start;
  };
  const [one, two, coded] = [await duration('1M'), await duration('2M'), await duration('coded')];
  expect([Math.round((one / two) * 4) / 4, Math.round(coded / one)]).toEqual([1.75, 12]);
});

test.each([
  [true, 0],
  [false, 0x3b],
])(
  "with acceptParameters: %s, the app answers a device's link-layer request",
  async (acceptParameters, status) => {
    const rig = await open({ devices: { other: {} } });
    const device = new RawHost(rig.world.air, 'device');
    await device.advertise(0, '020106', '020941');
    rig.connect(device.address, { acceptParameters }).catch(() => {});
    await rig.waitFor(() => device.received.length > 0);
    await device.command(Commands.leConnectionUpdate, { handle: device.handle, ...LINK });
    await rig.advance('1s');
    expect(device.events(Events.leConnectionUpdateComplete)).toMatchObject([{ status }]);
  },
);
