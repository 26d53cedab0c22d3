// Packets that our own two sides never send.
import { expect, onTestFinished, test, vi } from 'vitest';
import { pairing as fuzzTarget } from '../../src/fuzz/targets/pairing.js';
import { SecurityChannel } from '../../src/peripheral/security-channel.js';
import { connectedSafe, PASSKEY, safeRig } from '../support/pairing.js';
import { RawHost, tamper } from '../support/raw-host.js';
import { bytes, hex, listen } from '../support/rigs.js';

const SECURE = '01 03 00 09 10 07 07';
const ZEROS = '00'.repeat(16);

async function rawCentral(pairing = {}) {
  const rig = await safeRig(pairing);
  const host = new RawHost(rig.world.air);
  await host.connect(rig.device().address);
  return { rig, host, ask: (digits) => host.ask(digits, 6) };
}

test.each([
  ['no keys', '01 03 00 00 10 00 00', '02 03 00 09 10 00 00'],
  ['every key, and reserved ones', '01 03 00 01 10 ff ff', '02 03 00 09 10 07 05'],
  ['a key of 7 bytes', '01 03 00 01 07 01 01', '02 03 00 09 10 01 01'],
  ['a key of 6 bytes', '01 03 00 01 06 01 01', '05 06'],
  ['a key of 17 bytes', '01 03 00 01 11 01 01', '05 0a'],
  ['a reserved IO capability', '01 05 00 01 10 01 01', '05 0a'],
  ['out-of-band data', '01 03 01 09 10 01 01', '05 02'],
  ['a byte too many', `${SECURE} 00`, '05 0a'],
])('a request with %s', async (_, request, answer) => {
  expect(await (await rawCentral()).ask(request)).toBe(hex(bytes(answer)));
});

test.each([
  ['an unknown command', '2f', '0507'],
  ['a Security Request', '0b 01', '0507'],
  ['a second request', SECURE, '0508'],
  ['a confirm value before the public key', `03 ${ZEROS}`, '0508'],
  ['a key in the clear', `06 ${ZEROS}`, '0508'],
  ['a short public key', `0c ${ZEROS}`, '050a'],
  ['a public key of zeros', `0c ${ZEROS.repeat(4)}`, '050b'],
  ['a public key off the curve', `0c ${'11'.repeat(64)}`, '050b'],
])('%s ends the pairing, and the link lives on', async (_, pdu, answer) => {
  const { host, ask } = await rawCentral();
  await ask(SECURE);
  expect([await ask(pdu), await host.ask('0a 0e00'), await host.ask('0a 1100')]).toEqual([
    answer,
    '0b01',
    '010a110005',
  ]);
  expect(await ask(SECURE)).toMatch(/^02/);
});

test('after 30 s, the device takes no more pairing on that link', async () => {
  const { rig, host, ask } = await rawCentral();
  await ask(SECURE);
  await rig.advance('30s');
  expect([await ask(SECURE), await host.ask('0a 0e00')]).toEqual(['', '0b01']);
});

test('a pairing that is under way gives no key to encrypt with', async () => {
  const { host, ask } = await rawCentral();
  await ask('01 03 00 01 10 01 01');
  await host.encrypt(bytes(ZEROS));
  expect(hex(host.packets.at(-1))).toMatch(/^04080406/);
});

test('a central with a bond is told to encrypt, and any other to pair', async () => {
  const { rig, app } = await connectedSafe({}, { as: 'phone' });
  await app.pair();
  await app.disconnect();
  rig.fault({ central: 'phone', forgetBonds: true });
  const air = listen(rig);
  const again = await rig.connect('safe', { as: 'phone' });
  expect(hex(await again.characteristic('fff2').read())).toBe('02');
  expect(air(/error/)).toEqual(['ATT error 0x0f (insufficient encryption)']);
});

test('legacy pairing hands out a fresh key with its own numbers, and none when encrypting again', async () => {
  const { rig, app } = await connectedSafe({}, { as: 'phone' });
  const keys: string[] = [];
  rig.world.air.observers.add({
    packet: (_at, _direction, packet) =>
      packet.readUInt16LE(1) === 0x2019 && keys.push(hex(packet.subarray(6))!),
  });
  const air = listen(rig);
  await app.pair({ secureConnections: false });
  await app.disconnect();
  await rig.connect('safe', { as: 'phone' });
  expect([keys[0].slice(0, 20), keys[1].includes(keys[0].slice(20)), keys[1].startsWith('0000')]).toEqual([
    '0'.repeat(20),
    false,
    false,
  ]);
  expect(air(/Encryption Information/)).toHaveLength(2);
});

const flipped = (pdu) => pdu.map((byte, at) => (at === 1 ? byte ^ 1 : byte));

test.each([
  ['more keys than were asked for', 0x02, (pdu) => pdu.map((byte, at) => (at === 6 ? 0x0f : byte)), 0x0a],
  ['a short response', 0x02, (pdu) => pdu.subarray(0, 3), 0x0a],
  ['a Pairing Request', 0x02, () => bytes(SECURE), 0x07],
  ['a public key off the curve', 0x0c, flipped, 0x0b],
  ["the app's own public key", 0x0c, (_pdu, request) => request, 0x0b],
  ['a wrong confirm value', 0x03, flipped, 0x04],
  ["the app's own confirm value", 0x03, (_pdu, request) => request, 0x04],
  [
    'a nonce in place of the confirm value',
    0x03,
    (pdu) => Buffer.concat([bytes('04'), pdu.subarray(1)]),
    0x08,
  ],
  ['a wrong DHKey check', 0x0d, flipped, 0x0b],
])('the app refuses a device that sends %s', async (_, code, rewrite, reason) => {
  const { rig, app } = await connectedSafe({ io: 'display', passkey: PASSKEY });
  const air = listen(rig);
  tamper(rig, (pdu, request) => (pdu[0] === code ? rewrite(pdu, request) : undefined), 6);
  await expect(app.pair({ passkey: PASSKEY })).rejects.toMatchObject({ reason });
  expect([air(/Pairing Failed/).length, app.encrypted, app.bonded]).toEqual([1, false, false]);
  expect(hex(await app.characteristic('fff1').read())).toBe('01');
});

test('a subscription made with a passkey gets nothing after a pairing without one', async () => {
  const { rig, app, device } = await connectedSafe({ io: 'display' });
  await app.pair({ passkey: 'shown' });
  await app.characteristic('fff3').subscribe();
  await app.pair({ io: 'none' });
  const air = listen(rig);
  device.set('code', bytes('09'));
  await rig.advance('1s');
  expect(air(/Notify/)).toEqual([]);
});

test('a value that needs encryption is never broadcast', async () => {
  const characteristics = [{ uuid: 'fff1', properties: ['read', 'broadcast'], hex: '2a', encrypted: true }];
  const { rig, app } = await connectedSafe(
    {},
    {},
    { services: [{ uuid: 'fff0', characteristics }], maxCentrals: 2 },
  );
  await app.characteristic('fff1').descriptors[0].write(bytes('0100'));
  expect(await rig.scan()).toMatchObject([{ serviceData: [] }]);
});

test.each([
  ['encrypted', { authenticated: false }, []],
  [
    'authenticated',
    { authenticated: true },
    [{ pair: 'justWorks', legacy: false, packet: -1, edits: [], ms: 1000 }],
  ],
])('the fuzz target finds a device that takes any link for %s', async (id, protection, before) => {
  const attack = [...before, { att: id === 'encrypted' ? '0a0e00' : '0a1100' }];
  await fuzzTarget.check(attack);
  const planted = vi.spyOn(SecurityChannel.prototype, 'protection', 'get');
  onTestFinished(() => planted.mockRestore());
  planted.mockImplementation(function (this: any) {
    return id === 'encrypted'
      ? (this.manager.protection ?? protection)
      : this.manager.protection && protection;
  });
  await expect(fuzzTarget.check(attack)).rejects.toThrow(`"${id}" was given out`);
});
