import { createHost, openLeChannel } from 'bluerig/classic';
import { describe, expect, test } from 'vitest';
import { bluerig, folderWith } from '../support/files.js';
import { classicRig, next } from '../support/classic.js';
import { open } from '../support/rigs.js';

async function guarded(pairing, needs = 'encrypted', options = {}) {
  const services = [
    { echo: true, [needs]: true },
    { echo: true, psm: 0x1001, [needs]: true },
    { echo: true, channel: 9 },
  ];
  const rig = await classicRig({ services }, { pairing });
  const phone = await createHost(rig, { as: 'phone', pairing: options });
  return { rig, phone, device: rig.device(), peer: await phone.connect() };
}

async function echoes(opening) {
  const channel = await opening;
  channel.write('hi');
  return String(await next(channel));
}

describe.each([
  ['RFCOMM', (peer) => peer.openSerial(1)],
  ['L2CAP', (peer) => peer.openChannel(0x1001)],
])('a service on %s', (_, openOn) => {
  test.each([
    ['Just Works', {}, {}, ['consent', 'consent'], false],
    ['a PIN', { pin: '1234' }, { pin: '1234' }, ['pin', 'pin'], true],
    ['comparison', { io: 'displayYesNo' }, {}, ['compare', 'compare'], true],
    ['a keyboard', { io: 'keyboard' }, {}, ['enter', 'show'], true],
    ['a display', { io: 'display' }, { io: 'keyboard', passkey: 'shown' }, ['enter', 'show'], true],
  ])('pairs by %s, and then needs no user', async (_method, pairing, options, kinds, authenticated) => {
    const prompts: string[] = [];
    const onPrompt = ({ kind }) => void prompts.push(kind);
    const { phone, peer, device } = await guarded(pairing, 'encrypted', { ...options, onPrompt });
    device.onPairing(onPrompt);
    expect([await echoes(peer.openSerial(9)), peer.encrypted]).toEqual(['hi', false]);
    expect(await echoes(openOn(peer))).toBe('hi');
    await peer.disconnect();
    const again = await phone.connect();
    expect([await echoes(openOn(again)), again.encrypted, again.authenticated]).toEqual([
      'hi',
      true,
      authenticated,
    ]);
    expect([prompts.sort(), device.bonds]).toEqual([kinds, [phone.address]]);
  });

  test.each([
    ['a wrong PIN', { pin: '1234' }, { pin: '0000' }, 'pair'],
    ['no PIN', { pin: '1234' }, {}, 'it takes a PIN'],
    ['a wrong passkey', { io: 'display' }, { io: 'keyboard', passkey: '000000' }, 'was wrong'],
    ['a rejected comparison', { io: 'displayYesNo' }, { confirm: false }, 'the user cancelled'],
    ['Just Works', { io: 'displayYesNo' }, { io: 'none' }, 'pair'],
  ])(
    'that is authenticated stays shut after %s, and the link lives on',
    async (_case, pairing, options, message) => {
      const { peer } = await guarded(pairing, 'authenticated', options);
      await expect(openOn(peer)).rejects.toMatchObject({
        code: 'refused',
        message: expect.stringContaining(message),
      });
      expect([peer.authenticated, await echoes(peer.openSerial(9))]).toEqual([false, 'hi']);
    },
  );
});

test.each([{}, { central: 'phone' }])('after forgetBonds with %o, they pair again', async (who) => {
  const { rig, phone, peer, device } = await guarded({});
  await peer.pair();
  await peer.disconnect();
  expect(rig.fault({ forgetBonds: true, ...who }).fired).toBe(1);
  let asked = 0;
  device.onPairing(() => void asked++);
  expect([await echoes((await phone.connect()).openSerial(1)), asked]).toEqual(['hi', 1]);
});

test("Just Works under the owner's address does not get the owner's rights", async () => {
  const { rig, phone, peer } = await guarded({ io: 'displayYesNo' }, 'authenticated', { confirm: false });
  await peer.pair({ confirm: true });
  await peer.disconnect();
  rig.fault({ forgetBonds: true, central: 'phone' });
  const again = await phone.connect();
  await again.pair({ io: 'none', bonding: false, confirm: true });
  await again.pair();
  await expect(again.openSerial(1)).rejects.toMatchObject({ code: 'refused' });
});

test('a device keeps to its limits on bonds', async () => {
  const { rig, peer } = await guarded({ maxBonds: 1, whenFull: 'refuse' });
  await peer.pair();
  await expect((await (await createHost(rig)).connect()).pair()).rejects.toMatchObject({ reason: 0x18 });
  const exclusive = await guarded({ bondedOnly: true });
  await exclusive.peer.pair();
  await expect((await createHost(exclusive.rig)).connect()).rejects.toThrow("doesn't take this address");
});

test.each([
  [{ error: 0x17 }, 0x17],
  [{ drop: true }, 0x22],
])('the fault %o strikes a pairing', async (effect, reason) => {
  const { rig, peer } = await guarded({});
  rig.fault({ on: 'pairing', ...effect } as any);
  await expect(peer.pair()).rejects.toMatchObject({ reason });
  await peer.pair();
  expect(peer.encrypted).toBe(true);
});

test('an LE channel that needs encryption makes the app pair', async () => {
  const channels = [
    { psm: 0x80, echo: true, encrypted: true },
    { psm: 0x81, echo: true, authenticated: true },
  ];
  const rig = await open({ devices: { device: { channels, pairing: { io: 'display' } } } });
  const app = await rig.connect('device', { pairing: { io: 'none' } });
  expect([await echoes(openLeChannel(rig, app, 0x80)), app.encrypted]).toEqual(['hi', true]);
  await expect(openLeChannel(rig, app, 0x81)).rejects.toThrow('more than Just Works');
});

test('steps pair with an HC-05', () => {
  const scenario = (pin) => `
devices:
  module:
    pairing: { pin: '1234' }
    classic: { services: [{ echo: true, authenticated: true }] }
tests:
  - name: first
    steps: [{ pair: { pin: '0000', fails: refused, reason: 5 } }, { pair: { pin: ${pin} } }, { expectDevice: { bonds: 1 } }, open]
  - name: on demand
    steps: [{ open: { fails: refused } }, { open: { pairing: { pin: ${pin} } } }, { send: hi }, { receive: hi }]
`;
  const cwd = folderWith({ 'right.yaml': scenario('1234'), 'wrong.yaml': scenario('4321') });
  expect(bluerig(['test', 'right.yaml', '--strict'], cwd).stdout).toContain('2 passed');
  expect(bluerig(['test', 'wrong.yaml'], cwd).stdout).toContain('2 failed');
});

test('a wrong PIN counts for retryAfter, from when it was given', async () => {
  const { rig, peer } = await guarded({ pin: '1234', retryAfter: '1m' });
  await expect(peer.pair({ pin: '0000' })).rejects.toMatchObject({ code: 'refused' });
  await expect(peer.pair({ pin: '1234' })).rejects.toMatchObject({ code: 'refused' });
  await rig.advance('61s');
  await peer.pair({ pin: '1234' });
  expect(peer.authenticated).toBe(true);
});

test('a user who cancels a passkey on the display has refused', async () => {
  const { peer } = await guarded({ io: 'keyboard' });
  await expect(peer.pair({ cancel: true })).rejects.toMatchObject({ code: 'refused' });
});

test('an authenticated port does not outlast a pairing by Just Works', async () => {
  const { rig, peer } = await guarded({ io: 'displayYesNo' }, 'authenticated');
  const port = await peer.openSerial(1);
  port.on('error', () => {});
  await expect(peer.pair({ io: 'none' })).rejects.toThrow('Just Works would replace');
  await rig.advance('1s');
  expect([port.destroyed, rig.device().centrals]).toEqual([true, []]);
});

test('with replaceBond: false, a central that has lost its key does not get a new one by opening a service', async () => {
  const { rig, phone, peer } = await guarded({ replaceBond: false });
  await peer.pair();
  await peer.disconnect();
  rig.fault({ forgetBonds: true, central: 'phone' });
  await expect((await phone.connect()).openSerial(1)).rejects.toMatchObject({ code: 'refused' });
});

test('a PIN that the pairing never asks for gets a warning', async () => {
  const { rig, peer } = await guarded({}, 'encrypted', { pin: '0000' });
  await peer.openSerial(1);
  expect(rig.warnings).toEqual([expect.stringContaining('the PIN is never used')]);
});
