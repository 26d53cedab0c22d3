import { describe, expect, test } from 'vitest';
import { IO_CAPABILITIES } from '../../src/bluetooth/smp.js';
import { bluerig, fixture } from '../support/files.js';
import { connectedSafe, PASSKEY, safeRig } from '../support/pairing.js';
import { hex, listen } from '../support/rigs.js';

test('the example of pairing passes as it is', () => {
  expect(bluerig(['test', fixture('secure.yaml'), '--strict'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('3 passed'),
  });
});

describe.each([true, false])('with secureConnections: %s', (secureConnections) => {
  test.each(IO_CAPABILITIES)('an app with %s pairs with every device, and the bond holds', async (io) => {
    for (const deviceIo of IO_CAPABILITIES) {
      const prompts: any[] = [];
      // With two keyboards, nothing is shown.
      const passkey = io === 'keyboard' && deviceIo === 'keyboard' ? PASSKEY : undefined;
      const pairing = {
        io,
        secureConnections,
        passkey: passkey ?? 'shown',
        onPrompt: (each) => void prompts.push(each),
      };
      const { rig, app, device } = await connectedSafe({ io: deviceIo, passkey }, { pairing, as: 'phone' });
      device.onPairing((each) => void prompts.push(each));
      expect(hex(await app.characteristic('fff2').read())).toBe('02');
      const authenticated = prompts[0].kind !== 'consent';
      expect(prompts).toHaveLength(2);
      if (prompts[0].kind === 'compare') expect(prompts[0].passkey).toBe(prompts[1].passkey);
      await app.disconnect();
      const again = await rig.connect('safe', { as: 'phone' });
      expect(again).toMatchObject({
        encrypted: true,
        bonded: true,
        authenticated,
        secureConnections,
        keySize: 16,
      });
      if (deviceIo === 'none') continue;
      const reading = again.characteristic('fff3').read();
      expect(await reading.then(hex, ({ attCode }) => attCode)).toBe(authenticated ? '03' : 0x05);
    }
  });

  test.each([
    ['a wrong passkey', { io: 'display', passkey: PASSKEY }, { passkey: '042912' }, 0x04],
    ['a wrong passkey on the device', { io: 'keyboard', passkey: PASSKEY }, { passkey: '542913' }, 0x04],
    ['no passkey', { io: 'display' }, {}, 0x01],
    ['cancelling at the keyboard', { io: 'display' }, { cancel: true }, 0x01],
    ['cancelling at the display', { io: 'keyboard' }, { cancel: true }, 0x01],
    ['saying no to Just Works', {}, { confirm: false }, 0x08],
    ["the device's no to Just Works", { confirm: false }, {}, 0x08],
    ['a key that is too short', { minKeySize: 16 }, { keySize: 15 }, 0x06],
    ['Just Works, where the device needs more', { io: 'display', mitm: 'required' }, { io: 'none' }, 0x03],
    ['Just Works, where the app needs more', {}, { mitm: 'required' }, 0x03],
  ])('%s fails, and the link lives on', async (_, pairing, options, reason) => {
    const { app, device } = await connectedSafe(pairing);
    await expect(app.pair({ secureConnections, ...options } as any)).rejects.toMatchObject({
      code: 'att-error',
      reason,
    });
    expect([app.state, app.encrypted, app.bonded, device.bonds]).toEqual(['ready', false, false, []]);
    expect(hex(await app.characteristic('fff1').read())).toBe('01');
  });

  test('the shorter of two key sizes is used, on later links too', async () => {
    const { rig, app } = await connectedSafe({ keySize: 7 }, { as: 'phone' });
    await app.pair({ secureConnections });
    await app.disconnect();
    expect((await rig.connect('safe', { as: 'phone' })).keySize).toBe(7);
  });

  test('a signed write uses the key that the central handed out, and no other central has it', async () => {
    const { rig, app, device } = await connectedSafe({}, { as: 'phone' });
    const write = (from, byte) => from.characteristic('fff1').write(Uint8Array.of(byte), { mode: 'signed' });
    await expect(write(app, 7)).rejects.toThrow('Pair first');
    await app.pair({ secureConnections });
    await write(app, 8);
    await app.disconnect();
    await write(await rig.connect('safe', { as: 'other', signingKey: '11'.repeat(16) }), 9);
    expect(hex(device.bytes('open'))).toBe('08');
  });
});

test.each([
  ['the app', {}, { confirm: false }],
  ['the device', { confirm: false }, {}],
  ['both', { confirm: false }, { confirm: false }],
])('when %s rejects a comparison, the next attempt is not disturbed', async (_, pairing, options) => {
  const { app, device } = await connectedSafe({ io: 'displayYesNo', ...pairing });
  await expect(app.pair({ io: 'displayYesNo', ...options })).rejects.toMatchObject({ reason: 0x0c });
  device.onPairing(() => true);
  await app.pair();
  expect(app.authenticated).toBe(true);
});

test('each side falls back for an older peer, unless it requires Secure Connections', async () => {
  const older = await connectedSafe({ secureConnections: false });
  await expect(older.app.pair({ secureConnections: 'required' })).rejects.toMatchObject({ reason: 0x03 });
  await older.app.pair();
  expect([older.app.encrypted, older.app.secureConnections]).toEqual([true, false]);
  const strict = await connectedSafe({ secureConnections: 'required' });
  await expect(strict.app.pair({ secureConnections: false })).rejects.toMatchObject({ reason: 0x03 });
});

test('a passkey that was never asked for proves nothing, so it fails', async () => {
  const { app } = await connectedSafe();
  await expect(app.pair({ passkey: PASSKEY })).rejects.toThrow('Just Works, so the passkey was never used');
});

test('a wrong passkey fails on a link that is encrypted already', async () => {
  const { app } = await connectedSafe({ io: 'display', passkey: PASSKEY });
  await app.pair({ passkey: PASSKEY });
  await expect(app.pair({ passkey: '000000' })).rejects.toMatchObject({ reason: 0x04 });
});

test('a passkey is drawn from the seed, and so are all keys', async () => {
  const run = async (seed) => {
    const rig = await safeRig({ io: 'display' }, { addressType: 'private' }, { seed });
    const sent: string[] = [];
    rig.world.air.observers.add({ packet: (_at, _direction, packet) => sent.push(hex(packet)!) });
    let shown;
    rig.device().onPairing(({ passkey }) => void (shown = passkey));
    await (await rig.connect()).pair({ onPrompt: () => shown });
    return { shown, sent };
  };
  const [first, same, other] = [await run(1), await run(1), await run(2)];
  expect(same).toEqual(first);
  expect(other.shown).not.toBe(first.shown);
});

test('a user who never answers ends the link after 30 s', async () => {
  const { rig, app } = await connectedSafe({ io: 'display' });
  const start = rig.now;
  await expect(app.pair({ onPrompt: () => new Promise(() => {}) })).rejects.toMatchObject({
    code: 'timeout',
  });
  expect([Math.round((rig.now - start) / 1000), app.state]).toEqual([30, 'reconnecting']);
});

test("a program's wrong answer, or its error, is not taken for a failed pairing", async () => {
  const { rig, app, device } = await connectedSafe({ io: 'display' });
  await expect(app.pair({ onPrompt: () => 42913 as any })).rejects.toMatchObject({ code: 'invalid-value' });
  await expect(app.pair({ passkey: '1234' })).rejects.toThrow('Write six digits');
  device.onPairing(() => {
    throw new Error('mine');
  });
  await expect(app.pair({ passkey: 'shown' })).rejects.toThrow('Pairing failed');
  await expect(rig.advance(0)).rejects.toThrow('mine');
});

test('after a failure, a device may refuse further attempts for a while', async () => {
  const { rig, app } = await connectedSafe({ io: 'display', passkey: PASSKEY, retryAfter: '5s' });
  await expect(app.pair({ passkey: '000000' })).rejects.toMatchObject({ reason: 0x04 });
  await expect(app.pair({ passkey: PASSKEY })).rejects.toMatchObject({ reason: 0x09 });
  await rig.advance('5s');
  await app.pair({ passkey: PASSKEY });
  expect(app.authenticated).toBe(true);
});

describe('a Security Request', () => {
  test('makes the app pair before it is ready, and on the next link only encrypt', async () => {
    const rig = await safeRig({ io: 'display', request: true });
    const air = listen(rig);
    for (const round of [1, 2]) {
      const app = await rig.connect('safe', { as: 'phone', pairing: { passkey: 'shown' } });
      expect([app.authenticated, air(/Security Request/).length, air(/Pairing Request/).length]).toEqual([
        true,
        round,
        1,
      ]);
      await app.disconnect();
    }
  });

  test('that the user refuses leaves a warning, and a link in the clear', async () => {
    const { rig, app } = await connectedSafe({ request: true }, { pairing: { cancel: true } });
    expect([app.state, app.encrypted, rig.warnings]).toEqual([
      'ready',
      false,
      [expect.stringContaining('cancelled')],
    ]);
  });

  test('for more than the bond has leads to a new pairing', async () => {
    const { rig, app } = await connectedSafe(
      { io: 'display', request: true },
      { as: 'phone', pairing: { io: 'none' } },
    );
    expect([app.bonded, app.authenticated]).toEqual([true, false]);
    await app.disconnect();
    const again = await rig.connect('safe', { as: 'phone', pairing: { passkey: 'shown' } });
    expect(again.authenticated).toBe(true);
  });
});
