import { createHost } from 'bluerig/classic';
import { expect, test } from 'vitest';
import { ClassicCommands as Classic, ClassicEvents } from '../../src/bluetooth/classic-hci.js';
import { Commands, Events } from '../../src/bluetooth/hci.js';
import { makeDualMode } from '../../src/sim/classic/commands.js';
import { classicRig, paged } from '../support/classic.js';
import { LINK, RawHost } from '../support/raw-host.js';
import { bytes, control, hex, open, serviceOf } from '../support/rigs.js';

const CROWD = {
  devices: {
    keyboard: { classic: { class: 'keyboard' } },
    mouse: { classic: { class: 'pointer' } },
    combo: { classic: { class: 0x0025c0 } },
    phone: { name: 'ü'.repeat(124), classic: { class: 0x5a020c, services: [{ echo: true }] } },
    hidden: { classic: { discoverable: false } },
    le: {},
  },
};
const PAGE = { packetTypes: 0xcc18, repetitionMode: 1, reserved: 0, clockOffset: 0, roleSwitch: 0 };

function rawHost(rig, name?) {
  const host = new RawHost(rig.world.air, name);
  makeDualMode(host.controller);
  return host;
}

test.each([
  [undefined, ['combo', 'keyboard', 'mouse', 'phone']],
  [['keyboard'], ['combo', 'keyboard']],
  [
    ['pointer', 'phone'],
    ['combo', 'mouse', 'phone'],
  ],
  [['toy'], []],
])('an inquiry for %j', async (kinds: any, ids) => {
  const rig = await open(CROWD);
  const found = await (await createHost(rig)).inquire({ kinds });
  expect(found.map(({ address }) => address).sort()).toEqual(ids.map((id) => rig.device(id).address).sort());
});

test('a name that the extended response shortens is asked for', async () => {
  const rig = await open(CROWD);
  const host = await createHost(rig);
  expect(await host.inquire({ kinds: ['phone'] })).toEqual([
    {
      address: rig.device('phone').address,
      name: 'ü'.repeat(124),
      class: 0x5a020c,
      kind: 'phone',
      rssi: -55,
      services: ['00001101-0000-1000-8000-00805f9b34fb'],
    },
  ]);
  expect(await host.nameOf('hidden')).toBe('hidden');
});

test.each([
  [0, 'inquiryResult'],
  [1, 'inquiryResultWithRssi'],
  [2, 'extendedInquiryResult'],
])('inquiry mode %i, with a limit on responses', async (value, event) => {
  const rig = await open(CROWD);
  const host = rawHost(rig);
  await host.command(Classic.writeInquiryMode, { value });
  expect(await host.command(Classic.inquiry, { accessCode: 0x9e8b33, length: 10, responses: 2 })).toBe(0);
  expect(await host.command(Classic.inquiry, { accessCode: 0x9e8b33, length: 10, responses: 2 })).toBe(0x0c);
  await rig.advance('2s');
  expect([
    host.events(ClassicEvents[event]).length,
    host.events(ClassicEvents.inquiryComplete).length,
  ]).toEqual([2, 1]);
});

test.each([
  [{ connectable: false }, undefined, 'timeout', 'did not answer the page'],
  [{}, { range: 'out' }, 'timeout', 'did not answer the page'],
  [{}, { power: 'off' }, 'timeout', 'did not answer the page'],
  [{}, { on: 'connect', drop: true }, 'timeout', 'did not accept it in time'],
  [{}, { on: 'connect', delay: '6s' }, 'timeout', 'did not accept it in time'],
  [{ maxCentrals: 0 }, undefined, 'refused', 'all the connections'],
  [{}, { adapter: 'off' }, 'disconnected', 'adapter'],
])('paging %j with %j fails', async (classic, fault: any, code, words) => {
  const rig = await classicRig(classic);
  const host = await createHost(rig);
  if (fault) rig.fault(fault);
  await expect(host.connect()).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  rig.clearFaults();
  await rig.advance('10s');
  if (fault) expect((await host.connect()).connected).toBe(true);
});

test('the page timeout is 5.12 s, and a page can be cancelled', async () => {
  const rig = await classicRig();
  const host = rawHost(rig);
  const address = '02:00:00:00:00:09';
  await host.command(Classic.createConnection, { address, ...PAGE });
  await rig.waitFor(() => host.events(ClassicEvents.connectionComplete).length > 0);
  expect(rig.now).toBe(5120);
  await host.command(Classic.createConnection, { address, ...PAGE });
  expect(await host.command(Classic.createConnectionCancel, { address })).toBe(0);
  await rig.advance('1m');
  expect(host.events(ClassicEvents.connectionComplete).map(({ status }) => status)).toEqual([0x04, 0x02]);
});

test('audio is an unknown command, and LE commands refuse a Classic link', async () => {
  const rig = await classicRig();
  const host = rawHost(rig);
  await host.command(Classic.createConnection, { address: rig.device().address, ...PAGE });
  await rig.advance('2s');
  const [{ handle, status }] = host.events(ClassicEvents.connectionComplete);
  expect(status).toBe(0);
  // Setup Synchronous Connection
  expect(await host.command(Buffer.from(bytes(`01 2804 11 4000 ${'00'.repeat(15)}`)))).toBe(0x01);
  expect(await host.command(Commands.leConnectionUpdate, { handle, ...LINK })).toBe(0x02);
  expect(await host.command(Classic.createConnection, { address: rig.device().address, ...PAGE })).toBe(0x0b);
});

test('a setting reads back, until a reset', async () => {
  const host = rawHost(await classicRig());
  const read = async () => (
    await host.command(Classic.readDeviceClass),
    hex(host.events(Events.commandComplete).at(-1).returned)
  );
  await host.command(Classic.writeDeviceClass, { value: 0x5a020c });
  expect(await read()).toBe('0c025a');
  expect(await host.command(Classic.writeScan, { value: 4 })).toBe(0x12);
  await host.command(Commands.reset);
  expect(await read()).toBe('000000');
});

test('a device that is both serves one phone on both, and shares its state and its faults', async () => {
  const rules = [{ line: 'SET *', set: { level: 'number(value)' }, reply: 'OK' }];
  const rig = await classicRig(
    { services: [{ serial: { rules } }] },
    { services: [serviceOf([control('level', 'uint8', { value: 1 })])] },
  );
  const app = await rig.connect('device', { as: 'phone' });
  const port = await (await (await createHost(rig, { as: 'phone' })).connect()).openSerial();
  port.write('SET 7\n');
  await rig.waitFor(() => app.control('level').value === 7);
  expect(rig.device().centrals).toHaveLength(1);
  rig.fault({ range: 'out' });
  await rig.advance('21s');
  expect([app.state === 'ready', port.errored]).toEqual([
    false,
    expect.objectContaining({ code: 'disconnected' }),
  ]);
});

test('the wrong kind of connection names the remedy', async () => {
  const rig = await open(CROWD);
  await expect(rig.connect('mouse')).rejects.toThrow('only a Classic one');
  await expect((await createHost(rig)).connect('le')).rejects.toThrow('only an LE one');
});

test('rules hear of Classic connections', async () => {
  const { rig, peer } = await paged(
    {},
    {
      state: { n: 0 },
      behavior: [
        { onConnect: true, set: { n: 'n + 1' } },
        { onDisconnect: true, set: { n: 'n + 10' } },
      ],
    },
  );
  await peer.disconnect();
  await rig.advance(0);
  expect([rig.device().get('n'), peer.connected]).toEqual([11, false]);
});

test('a new link replaces one that the device has not yet missed', async () => {
  const { rig, phone } = await paged({ maxCentrals: 1, services: [{ echo: true }] });
  for (const fault of [{ range: 'out' }, { adapter: 'off' }] as const) rig.fault(fault);
  await rig.advance('1s');
  rig.clearFaults();
  await rig.advance(0);
  const peer = await phone.connect();
  await rig.advance('25s');
  expect((await peer.openSerial()).channel).toBe(1);
});

test('a link that is made out of range times out', async () => {
  const rig = await classicRig();
  rig.fault({ on: 'connect', delay: '3s' });
  rig.fault({ range: 'out', after: '2s' });
  const peer = await (await createHost(rig)).connect();
  await rig.advance('21s');
  expect(peer.connected).toBe(false);
});

test('two hosts that page each other get one link', async () => {
  const rig = await classicRig();
  const [a, b] = [await createHost(rig, { as: 'a' }), await createHost(rig, { as: 'b' })];
  for (let round = 0; round < 3; round++) {
    const [peer] = await Promise.all([a.connect('b'), b.connect('a')]);
    await peer.disconnect();
    await rig.advance('10s');
    expect([a.stack.peers.size, b.stack.peers.size]).toEqual([0, 0]);
  }
});

async function rawLink(accept = { role: 1 }, page = {}) {
  const rig = await classicRig({ discoverable: false });
  const [a, b] = [rawHost(rig, 'a'), rawHost(rig, 'b')];
  await b.command(Classic.writeScan, { value: 2 });
  await a.command(Classic.createConnection, { address: b.address, ...PAGE, ...page });
  await rig.advance('2s');
  await b.command(Classic.acceptConnection, { address: a.address, ...accept });
  const [{ handle }] = a.events(ClassicEvents.connectionComplete);
  const ask = async (host, command, values) => {
    const status = await host.command(command, { handle, ...values });
    await rig.advance('2s');
    return status;
  };
  const returned = async (host, command) => (
    await ask(host, command, {}),
    hex(host.events(Events.commandComplete).at(-1).returned)
  );
  return { rig, a, b, handle, ask, returned };
}

test.each([
  [1, '400001'],
  [0, '400000'],
])('a host that is paged becomes the central if the page has roleSwitch: %s', async (roleSwitch, role) => {
  const { a, returned } = await rawLink({ role: 0 }, { roleSwitch });
  expect([await returned(a, Classic.discoverRole), a.events(ClassicEvents.roleChange).length]).toEqual([
    role,
    roleSwitch,
  ]);
});

test("roles switch only as the other side's link policy allows, and both hosts hear of it", async () => {
  const { a, b, ask } = await rawLink();
  await ask(b, Classic.switchRole, { address: a.address, role: 0 });
  await ask(a, Classic.writeLinkPolicy, { value: 1 });
  await ask(b, Classic.switchRole, { address: a.address, role: 0 });
  expect(b.events(ClassicEvents.roleChange)).toMatchObject([{ status: 0x21 }, { status: 0, role: 0 }]);
  expect(a.events(ClassicEvents.roleChange)).toMatchObject([{ status: 0, role: 1 }]);
  expect(await ask(a, Classic.writeSupervisionTimeout, { value: 1600 })).toBe(0x0c);
});

test('in sniff mode, data waits for the sniff interval', async () => {
  const { rig, a, b, handle, ask } = await rawLink();
  const delayMs = async () => {
    const [start, before] = [rig.now, b.received.length];
    Object.assign(a, { handle }).send('00', 0x40);
    await rig.waitFor(() => b.received.length > before);
    return rig.now - start;
  };
  await ask(b, Classic.writeDefaultLinkPolicy, { value: 4 });
  await ask(a, Classic.sniff, { maxInterval: 2400, minInterval: 800, attempt: 1, timeout: 0 });
  expect(await delayMs()).toBeGreaterThan(900);
  await ask(b, Classic.exitSniff, {});
  expect(await delayMs()).toBeLessThanOrEqual(7.5);
  for (const host of [a, b])
    expect(host.events(ClassicEvents.modeChange)).toMatchObject([{ mode: 2, interval: 2400 }, { mode: 0 }]);
});

test("the central's supervision timeout holds for both", async () => {
  const { rig, a, b, ask } = await rawLink();
  await ask(a, Classic.writeSupervisionTimeout, { value: 1600 });
  b.controller.changeSignal({ inRange: false });
  await rig.advance('1s');
  expect(b.events(ClassicEvents.supervisionTimeoutChanged)).toMatchObject([{ value: 1600 }]);
  expect(a.events(Events.disconnectionComplete)).toMatchObject([{ reason: 0x08 }]);
});

test('there is no encryption without a key, and a host that stays silent fails the authentication', async () => {
  const { rig, a, ask } = await rawLink();
  expect(await ask(a, Classic.setEncryption, { enable: 1 })).toBe(0x0c);
  await ask(a, Classic.authenticate, {});
  await rig.advance('30s');
  expect(a.events(ClassicEvents.authenticationComplete)).toMatchObject([{ status: 0x22 }]);
});
