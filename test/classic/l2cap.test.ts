import { listenLe, openLeChannel } from 'bluerig/classic';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { envelopesIn, Signals } from '../../src/host/l2cap/signals.js';
import { everything, next, noise, paged, pair, tight } from '../support/classic.js';
import { RawHost } from '../support/raw-host.js';
import { bytes, hex, open } from '../support/rigs.js';

test('signals read back as they were written, several to a frame', () => {
  const word = fc.nat(0xffff);
  fc.assert(
    fc.property(
      fc.array(
        fc.record({
          destination: word,
          flags: word,
          options: fc.uint8Array().map((each) => Buffer.from(each)),
        }),
      ),
      (all) => {
        const frame = Buffer.concat(all.map((values) => Signals.configure.write(9, values)));
        expect(envelopesIn(frame).map((envelope) => Signals.configure.read(envelope))).toEqual(all);
      },
    ),
  );
});

describe('on a Classic link', () => {
  test('each direction has its own MTU, and a packet stays a packet', async () => {
    const { gadget, peer } = await pair();
    const listener = gadget.listen(0x1001, { mtu: 3000 });
    const channel = await peer.openChannel(0x1001, { mtu: 48 });
    const served = await listener.accept();
    expect([channel.mtu, served.mtu]).toEqual([
      { incoming: 48, outgoing: 3000 },
      { incoming: 3000, outgoing: 48 },
    ]);
    channel.write('one');
    channel.end(noise(4000));
    expect((await served.toArray()).map(({ length }) => length)).toEqual([3, 3000, 1000]);
  });

  test('echo and information', async () => {
    const { peer } = await paged();
    expect(hex(await peer.echo(bytes('010203')))).toBe('010203');
    expect(await peer.information()).toEqual({ features: 0x80, fixedChannels: 0x02 });
    await expect(peer.echo(noise(700))).rejects.toMatchObject({ code: 'refused' });
    await expect(peer.openChannel(0x1001)).rejects.toMatchObject({
      code: 'refused',
      message: expect.stringContaining('nothing listens'),
    });
    await expect(peer.openChannel(0x1002)).rejects.toThrow('A PSM is odd');
  });

  test.each([
    ['an unknown command', ['7e 09 0000'], '01 09 0200 0000'],
    ['an unknown command with an odd code', ['7f 09 0000'], '01 09 0200 0000'],
    ['an enhanced channel', ['17 09 0a00 2700 4000 4000 0100 4000'], '01 09 0200 0000'],
    ['a command that is cut short', ['02 09 0400 0110'], '01 09 0200 0000'],
    ['a command of the wrong length', ['02 09 0100 01'], '01 09 0200 0000'],
    ['an LE command', ['14 09 0a00 8000 4000 1700 1700 0100'], '01 09 0200 0000'],
    ['a fixed channel as the source', ['02 09 0400 0110 0100'], '03 09 0800 0000 0100 0600 0000'],
    ['a source in use', ['02 08 0400 0110 5000', '02 09 0400 0110 5000'], '03 09 0800 0000 5000 0700 0000'],
    ['configuring no channel', ['04 09 0400 7700 0000'], '01 09 0600 0200 7700 0000'],
    ['closing no channel', ['06 09 0400 7700 5000'], '01 09 0600 0200 7700 5000'],
    [
      'an MTU below 48',
      ['02 08 0400 0110 5000', '04 09 0800 4100 0000 0102 2f00'],
      '05 09 0a00 5000 0000 0100 0102 3000',
    ],
    [
      'retransmission mode',
      ['02 08 0400 0110 5000', `04 09 0f00 4100 0000 0409 03${'00'.repeat(8)}`],
      `05 09 1100 5000 0000 0100 0409 ${'00'.repeat(9)}`,
    ],
    [
      'an unknown option, but not a hint',
      ['02 08 0400 0110 5000', '04 09 0800 4100 0000 3300 b400'],
      '05 09 0700 5000 0000 0300 33',
    ],
    [
      'an option that is cut short',
      ['02 08 0400 0110 5000', '04 09 0700 4100 0000 010230'],
      '05 09 0600 5000 0000 0200',
    ],
    ['an unknown kind of information', ['0a 09 0200 0900'], '0b 09 0400 0900 0100'],
  ])('%s is rejected, and other channels go on', async (_, requests, answer) => {
    const { rig, peer } = await paged({ services: [{ psm: 0x1001, echo: true }] });
    const channel = await peer.openChannel(0x1001);
    const { user } = peer.link;
    const heard: string[] = [];
    peer.link.user = { ...user!, receive: (_id, payload) => heard.push(hex(payload)!) };
    for (const request of requests) peer.link.send(1, bytes(request));
    await rig.advance('1s');
    expect(heard.at(-1)).toBe(tight(answer));
    peer.link.user = user;
    channel.write('still here');
    expect(String(await next(channel))).toBe('still here');
  });
});

describe('LE credit-based channels', () => {
  const ECHO = { devices: { device: { channels: [{ psm: 0x80, mtu: 100, credits: 32, echo: true }] } } };

  test('carry much data, and a reader that pauses holds the writer up', async () => {
    const rig = await open({ devices: { device: {} } });
    const listener = listenLe(rig, 0x81, { mtu: 5000 });
    const channel = await openLeChannel(rig, await rig.connect(), 0x81);
    const served = await listener.accept();
    channel.end(noise(300_000));
    await rig.advance('1m');
    expect([channel.writableFinished, served.readableLength < 40]).toEqual([false, true]);
    expect((await everything(served)).equals(noise(300_000))).toBe(true);
  });

  test('a PSM that nobody has is refused, and a lost link fails the channel', async () => {
    const rig = await open({ devices: { ...ECHO.devices, plain: {} } });
    const app = await rig.connect('device');
    await expect(openLeChannel(rig, app, 0x99)).rejects.toThrow('nothing listens');
    await expect(openLeChannel(rig, await rig.connect('plain'), 0x80)).rejects.toMatchObject({
      code: 'refused',
    });
    const channel = await openLeChannel(rig, app, 0x80);
    rig.fault({ device: 'device', disconnect: 'remote-user' });
    await expect(everything(channel)).rejects.toMatchObject({ code: 'disconnected' });
    await rig.waitFor(() => app.state === 'ready');
    expect((await openLeChannel(rig, app, 0x80)).mtu.outgoing).toBe(100);
  });

  test.each([
    ['a packet over the MTU', 0x40, '6500 00'],
    ['more than was announced', 0x40, '0100 0000'],
    ['a frame over the MPS', 0x40, `0100 ${'00'.repeat(246)}`],
    ['too many credits', 5, '16 02 0400 4000 ffff'],
  ])('%s closes the channel, and ATT goes on', async (_, channel, digits) => {
    const rig = await open(ECHO);
    const host = new RawHost(rig.world.air);
    await host.connect(rig.device().address);
    expect(await host.ask('14 01 0a00 8000 4000 1600 1700 0100', 5)).toBe(
      tight('15 01 0a00 0000 0000 0000 0000 0b00'),
    );
    expect(await host.ask('14 01 0a00 8000 4000 1700 1700 0100', 5)).toBe(
      tight('15 01 0a00 4000 6400 f700 2000 0000'),
    );
    expect(await host.ask(digits, channel)).toBe(tight('06 01 0400 4000 4000'));
    expect(await host.ask('0a 0500')).toBe('0b0000');
  });
});

test.each([
  ['with channels', { channels: [{ psm: 0x80, echo: true }] }],
  ['without', {}],
])('a device %s rejects enhanced LE channels, and never a response', async (_, device) => {
  const rig = await open({ devices: { device } });
  const host = new RawHost(rig.world.air);
  await host.connect(rig.device().address);
  expect(await host.ask('17 07 0a00 2700 0008 0008 0001 4000', 5)).toBe('010702000000');
  expect(await host.ask('19 08 0600 0008 0008 4000', 5)).toBe('010802000000');
  expect([await host.ask('18 09 0800 0000 0000 0000 0200', 5), await host.ask('1a 0a 0200 0000', 5)]).toEqual(
    ['', ''],
  );
});
