// One phone has one address, its own bonds, and many links, on every route. React Native's are in its own checks.
import { createRig, installNoble, withRig } from 'bluerig';
import { createBluetooth, installBluetooth } from 'bluerig/web-bluetooth';
import { io } from 'socket.io-client';
import { expect, onTestFinished, test } from 'vitest';
import { holdEightAndScan } from '../fixtures/phones/in-page.js';
import { chromiumPath, eventually, serve } from '../support/console.js';
import { fixture, folderWith, isInside, lacks, main, node, projectWith, root } from '../support/files.js';

const TAGS = fixture('phones/tags.yaml');
const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8].map((number) => `tag-${number}`);
const secret = { uuid: '2a19', properties: ['read'], hex: '05', encrypted: true };
const LOCK = {
  devices: {
    lock: {
      name: 'Lock',
      pairing: { maxBonds: 1, whenFull: 'refuse' },
      services: [{ uuid: '180f', characteristics: [secret] }],
    },
  },
};

const tag = (bluetooth, number: number) => bluetooth.requestDevice({ filters: [{ name: `Tag ${number}` }] });

async function visit(bluetooth) {
  const { gatt } = await bluetooth.requestDevice({ filters: [{ name: 'Lock' }], optionalServices: [0x180f] });
  await (
    await (await (await gatt.connect()).getPrimaryService(0x180f)).getCharacteristic(0x2a19)
  ).readValue();
  return gatt;
}

test('a stranger is another phone, and a phone has one address', async () => {
  expect(await node([fixture('phones/two-phones.mjs')])).toMatchObject({ status: 0, stderr: '' });
});

test('an app that is installed after another was uninstalled has its phone, and ends its links', () =>
  withRig(LOCK, async (rig) => {
    const first: any = {};
    const uninstall = installBluetooth(rig, { target: first });
    await visit(first.navigator.bluetooth);
    uninstall();
    expect((await visit(createBluetooth(rig))).connected).toBe(true);
    expect([rig.device().bonds.length, rig.device().centrals.length, rig.warnings]).toEqual([1, 1, []]);
  }));

test('two apps with one name share a phone and its bond, as does rig.connect', () =>
  withRig(LOCK, async (rig) => {
    (await visit(createBluetooth(rig, { as: 'owner' }))).disconnect();
    (await visit(createBluetooth(rig, { as: 'owner' }))).disconnect();
    await rig.advance('1s');
    const app = await rig.connect('lock', { as: 'owner' });
    expect([...(await app.characteristic('2a19').read())]).toEqual([5]);
  }));

test('rig.connect takes the first phone that is free just now', () =>
  withRig(TAGS, async (rig) => {
    const first = await rig.connect('tag-1');
    const second = await rig.connect('tag-2');
    await first.disconnect();
    const { gatt } = await tag(createBluetooth(rig), 3);
    const third = await rig.connect('tag-4');
    await third.disconnect();
    await gatt.connect();
    const fourth = await rig.connect('tag-4');
    expect([first, second, third, fourth].map(({ central }) => central)).toEqual([
      'central',
      'central-2',
      'central',
      'central-3',
    ]);
  }));

test('an app with no link and no bond leaves its phone to rig.connect', () =>
  withRig({ devices: { d: { name: 'Tag 1', maxCentrals: 2 } } }, async (rig) => {
    const { gatt } = await tag(createBluetooth(rig), 1);
    await rig.connect();
    await gatt.connect();
    expect([new Set(rig.device().centrals).size, rig.warnings]).toEqual([2, []]);
  }));

test('a reinstall ends the old link, also on a phone that another app shares', () =>
  withRig(TAGS, async (rig) => {
    const first: any = {};
    const uninstall = installBluetooth(rig, { target: first, as: 'phone' });
    await (await tag(first.navigator.bluetooth, 1)).gatt.connect();
    await (await tag(createBluetooth(rig, { as: 'phone' }), 2)).gatt.connect();
    uninstall();
    await (await tag(createBluetooth(rig, { as: 'phone' }), 1)).gatt.connect();
    expect(['tag-1', 'tag-2'].map((id) => rig.device(id).centrals.length)).toEqual([1, 1]);
  }));

test("one app's private address does not break the pairing of another on its phone", async () => {
  for (let afterMs = 0; afterMs <= 300; afterMs += 10)
    await withRig({ devices: { ...LOCK.devices, other: {} } }, async (rig) => {
      const { gatt } = await createBluetooth(rig, { as: 'phone' }).requestDevice({
        filters: [{ name: 'Lock' }],
        optionalServices: [0x180f],
      });
      const other = rig
        .advance(afterMs)
        .then(() => rig.connect('other', { as: 'phone', addressType: 'private' }));
      const service = await (await gatt.connect()).getPrimaryService(0x180f);
      expect((await (await service.getCharacteristic(0x2a19)).readValue()).getUint8(0)).toBe(5);
      await other;
    });
});

test('a fault on a name that no program is using is told of', async () => {
  const steps = [
    { launch: [] },
    { expectExit: { status: 0 } },
    { fault: { central: 'phone', range: 'out' } },
    { wait: '1s' },
  ];
  const cwd = folderWith({ 'a.json': JSON.stringify({ ...LOCK, tests: [{ name: 'it', steps }] }) });
  const { stdout, stderr } = await node(
    [main, 'test', 'a.json', '--as', 'phone', '--', 'node', '-e', '0'],
    cwd,
  );
  expect(stdout + stderr).toContain('"phone" did not use its radio');
});

test('a name that is taken, or no name, is refused', async () => {
  const rig = await createRig(LOCK);
  expect(() => createBluetooth(rig, { as: 'lock' })).toThrow('"lock" is a device');
  expect(() => installNoble(rig, { as: 'lock' })).toThrow('"lock" is a device');
  expect(() => installNoble(rig, { name: 'a' })).toThrow('Unknown key "name"');
  await rig.close();
});

test.each([undefined, 'chrome'])('Web Bluetooth (%s) holds 8 links and scans', (platform) =>
  withRig(TAGS, async (rig) => {
    const servers = await holdEightAndScan(createBluetooth(rig, { platform, as: 'phone' }));
    const addresses = EIGHT.flatMap((id) => rig.device(id).centrals);
    expect([addresses.length, new Set(addresses).size]).toEqual([8, 1]);
    rig.fault({ central: 'phone', range: 'out' });
    await rig.advance('10s');
    expect(servers.map(({ connected }) => connected)).toEqual(Array(8).fill(false));
  }),
);

test('so does an installed noble', async () => {
  const script = `
    import { installNoble, withRig } from 'bluerig';
    await withRig('phones/tags.yaml', async (rig) => {
      installNoble(rig, { as: 'phone' });
      await import('./phones/on-noble.cjs');
      await rig.advance('30s');
      rig.fault({ central: 'phone', range: 'out' });
      await rig.advance('30s');
    });`;
  expect(await node(['a.js'], projectWith({ 'a.js': script }, 'test/fixtures/phones'))).toMatchObject({
    status: 0,
    stdout: 'holds 8 links and hears a ninth\nlost 8 links\n',
  });
});

test.each(isInside || process.platform === 'win32' ? ['noble'] : ['noble', 'bluez'])(
  'so does a program on %s',
  async (name) => {
    const flags = name === 'bluez' ? ['--bluez'] : [];
    const program = ['--', 'node', fixture(`phones/on-${name}.cjs`)];
    expect(
      await node([main, 'test', TAGS, '--speed', '10', '--as', 'phone', ...flags, ...program]),
    ).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('1 passed'),
    });
  },
);

test("a fault's name must be that of the program's phone", async () => {
  expect(await node([main, 'test', TAGS, '--as', 'tablet', '--', 'node'])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/tags.yaml:20:[^]*add: --as phone[^]*Replay: .* --as tablet -- node/),
  });
});

test('so does an app on the socket of serve', async () => {
  const { url, output } = await serve(TAGS, '--speed', '20');
  const appAs = (as: string) => {
    const socket = io(url, {
      path: '/web-bluetooth',
      transports: ['websocket'],
      forceNew: true,
      reconnection: false,
      query: { as },
    });
    onTestFinished(() => void socket.close());
    return socket;
  };
  const socket = appAs('phone');
  const events: any[] = [];
  socket.on('event', (event, taken) => (events.push(event), taken()));
  const call = async (message) => (await socket.emitWithAck('call', JSON.stringify(message))).result;
  const [ninth, ...eight] = await call({ do: 'scan' });
  expect(await Promise.all(eight.map(({ address }) => call({ do: 'connect', address })))).toEqual(
    Array(8).fill(expect.any(Number)),
  );
  expect(await call({ do: 'scan' })).toMatchObject([{ address: ninth.address }]);
  await fetch(new URL('api/steps', url), {
    method: 'POST',
    body: JSON.stringify([{ fault: { central: 'phone', range: 'out' } }]),
  });
  await eventually(() => expect(events.filter(({ about }) => about === 'lost')).toHaveLength(8));
  expect(await (await fetch(new URL('web-bluetooth.js?as=tablet', url))).text()).toContain('"as":"tablet"');
  await fetch(new URL('api/restart', url), { method: 'POST' });
  const fault = [{ fault: { central: 'phone', adapter: 'off' } }];
  expect(
    (await fetch(new URL('api/steps', url), { method: 'POST', body: JSON.stringify(fault) })).status,
  ).toBe(200);
  appAs('tag-1');
  await eventually(() => expect(output.stderr).toContain('turned away. "tag-1" is a device'));
});

test.skipIf(lacks('chromium'))('so does a page under Playwright', async () => {
  const playwright = `${root}/node_modules/@playwright/test/cli.js`;
  expect(
    await node([playwright, 'test'], projectWith({}, 'test/fixtures/phones'), { CHROMIUM: chromiumPath() }),
  ).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 passed'),
  });
});
