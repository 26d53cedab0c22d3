import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { createHost, ObexClient } from 'bluerig/classic';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { frames } from '../../src/fuzz/targets/classic-samples.js';
import { readFrame, readMessage, writeFrame, writeMessage } from '../../src/host/rfcomm/frame.js';
import { CHOICES, readSettings, writeSettings } from '../../src/host/rfcomm/port-settings.js';
import { asking, everything, next, noise, paged, pair, serialPair, tight } from '../support/classic.js';
import { hex, uuid } from '../support/rigs.js';

test('frames, messages and port settings read back as they were written', () => {
  const settings = fc.record(
    Object.fromEntries(
      Object.entries(CHOICES).map(([key, choices]) => [key, fc.constantFrom<unknown>(...choices)]),
    ),
  );
  fc.assert(
    fc.property(frames, fc.nat(63), settings, (frame, type, chosen: any) => {
      const message = { type, command: frame.command, data: Buffer.from(frame.data) };
      expect([
        readFrame(writeFrame(frame)),
        readMessage(writeMessage(message)),
        readSettings(writeSettings(11, chosen, chosen)),
      ]).toEqual([frame, message, chosen]);
    }),
  );
});

test('the frame check finds any flipped bit in the address or the control field', () => {
  fc.assert(
    fc.property(frames, fc.nat(15), (frame, bit) => {
      const damaged = writeFrame(frame);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      expect(readFrame(damaged)).toBeUndefined();
    }),
  );
});

test('a session in the bytes that other stacks send', async () => {
  const { rig, peer } = await paged({ services: [{ echo: true }] });
  const ask = asking(rig, await peer.openChannel(3));
  const answers = async (request: string, ...expected: string[]) =>
    expect(await ask(request)).toBe(expected.map(tight).join(' '));
  await answers('0b3f0159', '0b1f0173'); // a channel before the session: DM
  await answers('033f011c', '037301d7');
  await answers('03ef15 8311 02f0 0000 7f00 0001 70', '01ef15 8111 02e0 0000 7f00 0007 aa');
  await answers('0b3f0159', '0b730192', '01ef09 e305 0b8d aa');
  await answers('0bef03 41 9a', '09ef03 41 40');
  await answers('0bef03 42 9a'); // its one credit is used
  await answers('0bff01 05 86', '09ef03 42 40');
  await answers('0bef03 43 9b'); // a wrong frame check
  await answers('03ef07 2303 55 70', '01ef07 2103 55 aa'); // test
  await answers('03ef05 ff01 70', '01ef07 1103 ff aa'); // an unknown message
  await answers('03ef07 e303 0b 70', '01ef07 1103 e3 aa'); // modem status without its signals
  await answers('03ef07 9303 0b 70', '01ef15 9111 0b03 0300 1113 1f3f aa'); // asking for the port settings
  await answers('0b5301b8', '0b730192');
  await answers('0bef03 44 9a', '0b1f0173');
  expect(rig.warnings).toEqual([expect.stringContaining('frame check')]);
});

test('a peer without credits stops the flow by modem status', async () => {
  const { rig, peer } = await paged({ services: [{ echo: true }] });
  const ask = asking(rig, await peer.openChannel(3));
  for (const request of ['033f011c', '0b3f0159', '03ef09 e305 0b8f 70']) await ask(request);
  expect([await ask('0bef03 41 9a'), await ask('03ef09 e305 0b8d 70')]).toEqual([
    '',
    expect.stringContaining('09ef034140'),
  ]);
});

test('a frame of more than was agreed is taken, with a warning', async () => {
  const { rig, peer } = await paged({ services: [{ echo: true }] });
  const ask = asking(rig, await peer.openChannel(3));
  for (const request of ['033f011c', '0b3f0159']) await ask(request);
  const long = writeFrame({ dlci: 2, command: true, type: 0xef, data: Buffer.alloc(130, 0x41) });
  expect((await ask(hex(long)!)).match(/(41){3,}/g)!.join('')).toBe('41'.repeat(130));
  expect(rig.warnings).toEqual([expect.stringContaining('more than the 127 bytes that were agreed')]);
});

test('a reader that pauses holds the writer up, but no other channel', async () => {
  const { rig, gadget, peer, port, served } = await serialPair();
  expect(port.write(noise(1_000_000))).toBe(false);
  await rig.advance('1m');
  expect([served.readableLength < 110_000, port.writableLength]).toEqual([true, 1_000_000]);

  const second = gadget.listenSerial();
  (await peer.openSerial(second.number)).end('other');
  expect(String(await everything(await second.accept()))).toBe('other');
  port.end();
  expect((await everything(served)).equals(noise(1_000_000))).toBe(true);
});

test('data moves at the speed of a 3 Mb/s link', async () => {
  const { rig, port, served } = await serialPair();
  const start = rig.now;
  port.end(noise(1_000_000));
  await everything(served);
  expect(8000 / (rig.now - start)).toBeCloseTo(2.1, 0);
});

test('modem status, port settings and line errors reach the other side', async () => {
  const { port, served } = await serialPair();
  const heard = Promise.all([
    next(port, 'modemStatus'),
    next(served, 'portSettings'),
    next(port, 'lineError'),
  ]);
  await served.setModemStatus({ ringing: true, carrier: false });
  const settings = await port.setPortSettings({ baudRate: 115_200, parity: 'even' });
  await served.reportLineError('overrun');
  expect(settings).toEqual({
    baudRate: 115_200,
    dataBits: 8,
    stopBits: 1,
    parity: 'even',
    flowControl: 'none',
  });
  expect(await heard).toEqual([
    { readyToCommunicate: true, readyToReceive: true, ringing: true, carrier: false },
    settings,
    'overrun',
  ]);
  await expect(port.setPortSettings({ baudRate: 1 as never })).rejects.toThrow('2400');
});

test('by service UUID, from either side, and again after closing', async () => {
  const { rig, phone, gadget, peer } = await pair();
  const [theirs, ours] = [gadget.listenSerial({ channel: 7 }), phone.listenSerial({ channel: 7 })];
  gadget.register({ uuid: uuid(1), channel: 7 });
  for (const pause of [0, '2010ms', '1m']) {
    const port = await peer.openSerial(uuid(1));
    await expect(peer.openSerial(7)).rejects.toThrow('open already');
    (await (await gadget.connect(phone.address)).openSerial(7)).end('back');
    port.end('forth');
    expect([
      port.channel,
      String(await everything(await theirs.accept())),
      String(await everything(await ours.accept())),
    ]).toEqual([7, 'forth', 'back']);
    await rig.advance(pause);
  }
  await expect(peer.openSerial(8)).rejects.toMatchObject({ code: 'refused' });
  await expect(peer.openSerial('1106')).rejects.toMatchObject({ code: 'not-found' });
});

test('past the limit on pending connections, the next is refused', async () => {
  const { rig, gadget, peer } = await pair();
  const listener = gadget.listenSerial({ maxPending: 1 });
  const other = await (await createHost(rig)).connect('gadget');
  await peer.openSerial(1);
  await expect(other.openSerial(1)).rejects.toMatchObject({ code: 'refused' });
  await listener.accept();
  expect((await other.openSerial(1)).channel).toBe(1);
});

test.each([
  [{ range: 'out', central: 'gadget' }],
  [{ adapter: 'off', central: 'gadget' }],
  [{ adapter: 'off', central: 'classic' }],
])('after %j, all that is pending fails', async (fault: any) => {
  const { rig, peer, port } = await serialPair();
  const writing = new Promise((_, reject) => port.write(noise(1_000_000), reject));
  const pending = [
    writing,
    everything(port),
    port.setModemStatus({ ringing: true }),
    peer.services(),
    peer.openSerial(2),
    peer.echo(),
  ];
  rig.fault(fault);
  expect((await Promise.allSettled(pending)).map((each: any) => each.reason?.code)).toEqual(
    pending.map(() => 'disconnected'),
  );
  await expect(peer.echo()).rejects.toMatchObject({ code: 'disconnected' });
});

test('closing the rig ends its streams and listeners', async () => {
  const { rig, listener, port, served } = await serialPair();
  const lines = createInterface({ input: served });
  const pending = Promise.allSettled([
    everything(port),
    once(lines, 'close'),
    listener.accept(),
    port.setModemStatus({ ringing: true }),
  ]);
  await rig.close();
  expect((await pending).map((each: any) => each.reason?.code)).toEqual([
    undefined,
    undefined,
    'disconnected',
    'disconnected',
  ]);
});

test("disconnecting ends this side's streams, and fails the other's", async () => {
  const { peer, port, served } = await serialPair();
  const pending = Promise.allSettled([everything(port), everything(served)]);
  await peer.disconnect();
  expect((await pending).map((each: any) => each.reason?.code)).toEqual([undefined, 'disconnected']);
});

test('a forgotten await, or the wrong kind of name, gets its remedy', async () => {
  const { rig, phone, peer } = await pair();
  await expect(createHost(Promise.resolve(rig) as never)).rejects.toThrow('Await');
  expect(() => new ObexClient(Promise.resolve() as never)).toThrow('Await');
  await expect(phone.connect({ address: peer.address } as never)).rejects.toThrow('`address`');
  await expect(peer.openSerial(0x1101)).rejects.toThrow("'1101'");
});

test('loss delays, and loses nothing', async () => {
  const { rig, port, served } = await serialPair();
  rig.fault({ loss: 0.5, central: 'gadget' });
  port.end(noise(50_000));
  expect(hex(await everything(served))).toBe(hex(noise(50_000)));
});

test.each(['end', 'write'])(
  'all that %s has reported as done arrives, though the link ends next',
  async (method) => {
    const { peer, port, served } = await serialPair();
    let size = 0;
    served.on('data', ({ length }) => (size += length));
    await new Promise((resolve) => port[method](noise(100_000), resolve));
    await peer.disconnect();
    expect(size).toBe(100_000);
  },
);

test('a channel can be opened again as soon as it is destroyed, and clients that left keep no place', async () => {
  const { gadget, peer } = await pair();
  gadget.listenSerial({ maxPending: 1 });
  for (let round = 0; round < 3; round++) expect((await peer.openSerial(1)).destroy().channel).toBe(1);
});

test('a bulk write leaves room for other channels', async () => {
  const { rig, gadget, peer, port, served } = await serialPair();
  const [serial, packets] = [gadget.listenSerial(), gadget.listen(0x1001)];
  const others = [await peer.openSerial(serial.number), await peer.openChannel(0x1001)];
  served.resume();
  port.write(noise(5_000_000));
  const start = rig.now;
  for (const other of others) other.write('hi');
  for (const listener of [serial, packets]) await next(await listener.accept());
  expect(rig.now - start).toBeLessThan(200);
});
