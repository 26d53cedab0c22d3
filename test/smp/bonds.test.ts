import { describe, expect, test } from 'vitest';
import { connectedSafe, safeRig } from '../support/pairing.js';
import { bytes, hex, reconnection } from '../support/rigs.js';

async function bond(rig, as, options = {}) {
  const app = await rig.connect('safe', { as, ...options });
  await app.pair();
  await app.disconnect();
}

async function isBonded(rig, as, options = {}) {
  const app = await rig.connect('safe', { as, ...options });
  const { encrypted } = app;
  await app.disconnect();
  return encrypted;
}

test('a full device drops its oldest bond', async () => {
  const rig = await safeRig({ maxBonds: 2 });
  for (const name of ['a', 'b', 'b', 'c']) await bond(rig, name);
  expect([await isBonded(rig, 'a'), await isBonded(rig, 'b'), await isBonded(rig, 'c')]).toEqual([
    false,
    true,
    true,
  ]);
});

test('or refuses a new central, but not one that it knows', async () => {
  const rig = await safeRig({ maxBonds: 1, whenFull: 'refuse' });
  await bond(rig, 'a');
  rig.fault({ central: 'a', forgetBonds: true });
  await bond(rig, 'a');
  await expect(bond(rig, 'b')).rejects.toMatchObject({ reason: 0x03 });
});

test('a device that never replaces a bond locks out the phone that forgot it', async () => {
  const rig = await safeRig({ replaceBond: false });
  await bond(rig, 'phone');
  expect(rig.fault({ central: 'phone', forgetBonds: true }).fired).toBe(1);
  const app = await rig.connect('safe', { as: 'phone' });
  await expect(app.characteristic('fff2').read()).rejects.toMatchObject({ reason: 0x03 });
  rig.fault({ forgetBonds: true });
  expect(hex(await app.characteristic('fff2').read())).toBe('02');
});

test.each([
  [{ bonding: false }, {}],
  [{}, { bonding: false }],
])('with %o and %o, the link is encrypted and nothing is kept', async (pairing, options) => {
  const { app, device } = await connectedSafe(pairing, { pairing: options });
  await app.pair();
  expect([app.encrypted, app.bonded, device.bonds]).toEqual([true, false, []]);
});

test('a new pairing starts without the subscriptions of the old bond', async () => {
  const { rig, app, device } = await connectedSafe({}, { as: 'phone' });
  await app.characteristic('fff2').subscribe();
  await app.disconnect();
  rig.fault({ central: 'phone', forgetBonds: true });
  await (await rig.connect('safe', { as: 'phone' })).pair();
  expect(device.subscribers('secret')).toEqual([]);
});

describe.each(['public', 'private'])('with a %s central', (addressType) => {
  test.each([{}, { advertising: { extended: true } }])(
    'a device with %o takes only bonded ones, also after a reboot',
    async (device) => {
      const rig = await safeRig({ bondedOnly: true }, { addressType: 'private', ...device });
      await bond(rig, 'owner', { addressType });
      rig.fault({ reboot: true });
      await rig.advance('1h');
      await expect(rig.connect('safe', { as: 'stranger', addressType } as any)).rejects.toThrow(
        'takes only bonded',
      );
      const app = await rig.connect('safe', { as: 'owner', addressType } as any);
      await app.pair({ secureConnections: true });
      await app.disconnect();
      rig.fault({ forgetBonds: true });
      expect(await isBonded(rig, 'stranger', { addressType })).toBe(false);
    },
  );
});

describe('private addresses', () => {
  test("a device's changes every 15 minutes, and a scan still names it", async () => {
    const rig = await safeRig({}, { addressType: 'private' });
    const [first] = await rig.scan();
    await rig.advance('15m');
    const [second] = await rig.scan();
    expect(second).toMatchObject({ device: 'safe', addressType: 'random', address: rig.device().address });
    expect(second.address).not.toBe(first.address);
  });

  test('only an app with a bond finds the device again', async () => {
    const { rig, app } = await connectedSafe({}, { as: 'phone' }, { addressType: 'private', maxCentrals: 2 });
    const stranger = await rig.connect('safe', { as: 'stranger' });
    await app.pair();
    rig.fault({ reboot: true });
    await reconnection(rig, app);
    await rig.advance('1m');
    expect([app.address, app.encrypted]).toEqual([rig.device().address, true]);
    expect(stranger.error?.message).toContain('only a central with a bond can follow');
  });

  test('a central that comes back under another is known by its key, and by its name to faults', async () => {
    const options = { as: 'phone', addressType: 'private' } as const;
    const { rig, app, device } = await connectedSafe({}, options);
    const [first] = device.centrals;
    await app.characteristic('fff2').subscribe();
    await app.disconnect();
    await rig.advance('15m');
    const again = await rig.connect('safe', options);
    expect([again.encrypted, device.subscribers('secret'), device.bonds.length]).toEqual([
      true,
      device.centrals,
      1,
    ]);
    expect([first, ...device.bonds]).not.toContain(device.centrals[0]);
    rig.fault({ on: 'write', central: 'phone', error: 0x80 });
    await expect(again.characteristic('fff2').write(bytes('00'))).rejects.toMatchObject({ attCode: 0x80 });
  });
});

test('a full device still pairs with a central that wants no bond', async () => {
  const rig = await safeRig({ maxBonds: 1, whenFull: 'refuse' });
  await bond(rig, 'a');
  const app = await rig.connect('safe', { as: 'b' });
  await app.pair({ bonding: false });
  expect([app.encrypted, app.bonded]).toEqual([true, false]);
});

test('with replaceBond: false, a stranger who claims an identity does not get its bond', async () => {
  const rig = await safeRig({ replaceBond: false });
  await bond(rig, 'owner');
  const { bonds } = rig.world.peripheral('safe');
  const [owners] = bonds.le;
  expect(
    bonds.add({ ...owners, longTermKey: { ...owners.longTermKey, key: new Uint8Array(16) } }),
  ).toBeUndefined();
  expect(await isBonded(rig, 'owner')).toBe(true);
});

test('a passkey under connect that the pairing never uses gets a warning', async () => {
  const { rig, app } = await connectedSafe({}, { pairing: { passkey: '111111' } });
  await app.pair();
  expect(rig.warnings).toEqual([expect.stringContaining('Just Works, so the passkey is never used')]);
});

test('a Security Request on an encrypted link is answered with a refresh of the key', async () => {
  const { rig, app } = await connectedSafe();
  await app.pair();
  const { controller, connections } = rig.world.peripheral('safe');
  const events = [];
  rig.world.air.observers.add({
    packet: (at, _, packet) => at === controller && packet[0] === 4 && events.push(packet[1]),
  });
  [...connections.values()][0].send(6, Buffer.of(0x0b, 0x09));
  await rig.advance('1s');
  expect([events.includes(0x30), app.encrypted]).toEqual([true, true]);
});

test('a device with an authenticated channel ends a link that pairs again by Just Works', async () => {
  const { app } = await connectedSafe(
    { io: 'displayYesNo' },
    {},
    { channels: [{ psm: 0x80, echo: true, authenticated: true }] },
  );
  await app.pair();
  await expect(app.pair({ io: 'none' })).rejects.toMatchObject({ code: 'disconnected' });
});
