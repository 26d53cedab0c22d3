import { describe, expect, test } from 'vitest';
import { Commands, Events, Returns } from '../../src/bluetooth/hci.js';
import { Air } from '../../src/sim/air.js';
import { LINK, RawHost } from '../support/raw-host.js';

function hosts() {
  const air = new Air(1);
  return { clock: air.clock, central: new RawHost(air, 'central'), device: new RawHost(air, 'device') };
}

async function linked() {
  const all = hosts();
  await all.device.advertise();
  await all.central.connect(all.device.address);
  await all.clock.advance(0);
  return all;
}

const reasons = (host) => host.events(Events.disconnectionComplete).map(({ reason }) => reason);

describe('scanning', () => {
  test('only an active scan gets the scan response', async () => {
    const { central, device } = hosts();
    await device.advertise(0, '020106', '03094869');
    const advertisement = { type: 0, address: device.address, data: '020106' };
    expect(await central.scan(0)).toEqual([advertisement]);
    expect(await central.scan(1)).toEqual([advertisement, { ...advertisement, type: 4, data: '03094869' }]);
  });

  test('without the duplicate filter, reports follow the advertising interval', async () => {
    const { central, device } = hosts();
    await device.advertise(3);
    expect([9, 10]).toContain((await central.scan(1, 0)).length);
  });

  test('idle advertising and idle links cost no events', async () => {
    const { clock, device } = await linked();
    await device.advertise();
    expect(clock.pendingEvents).toBe(0);
  });
});

describe('connecting', () => {
  test('gives both hosts a handle from 0x40, and ends advertising', async () => {
    const { central, device } = await linked();
    expect(central.events(Events.leConnectionComplete)).toMatchObject([
      { handle: 0x40, role: 0, peerAddress: device.address },
    ]);
    expect(device.events(Events.leConnectionComplete)).toMatchObject([
      { handle: 0x40, role: 1, peerAddress: central.address },
    ]);
    expect(await central.scan()).toEqual([]);
  });

  test('to a device that is not connectable waits until it is cancelled', async () => {
    const { central, device } = hosts();
    await device.advertise(3);
    expect(await central.connect(device.address)).toBe(false);
    expect(await central.command(Commands.leCreateConnectionCancel)).toBe(0);
    expect(central.events(Events.leConnectionComplete)).toMatchObject([{ status: 0x02 }]);
    expect(await central.command(Commands.leCreateConnectionCancel)).toBe(0x0c);
  });

  test('refuses a supervision timeout too short for the interval', async () => {
    const { central, device } = hosts();
    await device.advertise();
    expect(await central.connect(device.address, { maxInterval: 800, timeout: 100 })).toBe(false);
    expect(central.events(Events.commandStatus)).toMatchObject([{ status: 0x12 }]);
  });

  test('a disconnection gives the peer the reason, and the local host 0x16', async () => {
    const { central, device } = await linked();
    await central.disconnect();
    expect([reasons(central), reasons(device)]).toEqual([[0x16], [0x13]]);
  });

  test('a silent link ends at the supervision timeout, and a shorter silence only delays', async () => {
    const { clock, central, device } = await linked();
    device.controller.changeSignal({ inRange: false });
    central.send('01');
    await clock.advance(900_000);
    expect(device.received).toEqual([]);
    device.controller.changeSignal({ inRange: true });
    await clock.advance(5e6);
    expect([device.received, reasons(central)]).toEqual([['01'], []]);

    device.controller.changeSignal({ inRange: false });
    await clock.advance(1e6);
    expect([reasons(central), reasons(device)]).toEqual([[0x08], [0x08]]);
  });
});

describe('data', () => {
  test('moves at connection events, whose interval an update changes', async () => {
    const { clock, central, device } = await linked();
    const gapUs = async () => {
      const times: number[] = [];
      for (const count of [1, 2].map((more) => device.received.length + more)) {
        central.send('01');
        await clock.until(() => device.received.length === count, 1e6);
        times.push(clock.nowUs);
      }
      return times[1] - times[0];
    };
    expect(await gapUs()).toBe(30_000);
    await central.command(Commands.leConnectionUpdate, {
      ...LINK,
      handle: central.handle,
      minInterval: 80,
      maxInterval: 80,
    });
    await clock.advance(1e6);
    expect(device.events(Events.leConnectionUpdateComplete)).toMatchObject([{ status: 0, interval: 80 }]);
    expect(await gapUs()).toBe(100_000);
  });

  test('arrives in fragments, the first marked 0b10, and each gives a buffer back', async () => {
    const { central, device } = await linked();
    expect(await device.hear(() => central.send('ab'.repeat(517)))).toEqual(['ab'.repeat(517)]);
    expect(device.packets.filter(([type]) => type === 2).map((packet) => packet[2] >> 4)).toEqual([2, 1, 1]);
    expect(central.events(Events.completedPackets).reduce((sum, { packets }) => sum + packets, 0)).toBe(3);
  });

  test('past the buffers is reported as an overflow', async () => {
    const { central, device } = await linked();
    const heard = await device.hear(() => Array.from({ length: 33 }, () => central.send('01')));
    expect([heard.length, central.events(Events.dataBufferOverflow).length]).toEqual([32, 1]);
  });
});

describe('commands', () => {
  test('RSSI is that of the signal', async () => {
    const { central, device } = await linked();
    device.controller.changeSignal({ rssi: -81 });
    await central.command(Commands.readRssi, { handle: central.handle });
    expect(Returns.rssi.read(central.events(Events.commandComplete).at(-1).returned)).toEqual({
      handle: 0x40,
      rssi: -81,
    });
  });

  test.each([
    ['an unknown one', '01fffc00', 0x01],
    ['one with too few bytes', '010c200101', 0x12],
    ['one for an unknown handle', '01060403990013', 0x02],
  ])('%s gets its status', async (_, packet, status) => {
    expect(await hosts().central.command(Buffer.from(packet, 'hex'))).toBe(status);
  });

  test('are never answered from inside the write', () => {
    const { central } = hosts();
    central.controller.send(Commands.readAddress.write({}));
    expect(central.packets).toEqual([]);
  });
});

describe('what other hosts need', () => {
  const returned = async (host, command, values?) => {
    expect(await host.command(command, values)).toBe(0);
    return Buffer.from(host.events(Events.commandComplete).at(-1).returned);
  };

  test('exactly the commands that are answered are listed', async () => {
    const { central } = hosts();
    const listed = [...(await returned(central, Commands.readLocalCommands))]
      .flatMap((byte) => [...byte.toString(2)])
      .filter((bit) => bit === '1');
    const statuses: number[] = [];
    for (let opcode = 0x0400; opcode < 0x2100; opcode++) {
      central.packets = [];
      statuses.push(await central.command(Buffer.of(1, opcode, opcode >> 8, 0)));
    }
    // Read Local Supported Commands has no bit of its own.
    expect(statuses.filter((status) => status !== 0x01)).toHaveLength(listed.length + 1);
  });

  test('LE Encrypt gives the sample of Core Vol 6 Part C 1.1', async () => {
    const [key, plaintext] = ['4c68384139f574d836bcf34e9dfb01bf', '0213243546576879acbdcedfe0f10213'].map(
      (digits) => Buffer.from(digits, 'hex').reverse(),
    );
    expect(
      (await returned(hosts().central, Commands.leEncrypt, { key, plaintext })).reverse().toString('hex'),
    ).toBe('99ad1b5226a37e3e058e3b8e27c2c666');
  });

  test('the filter accept list limits scanning, connecting and being connected to', async () => {
    const { central, device } = hosts();
    const stranger = new RawHost(central.controller.air, 'stranger');
    for (const host of [device, stranger]) await host.advertise();
    await central.command(Commands.leAddToAcceptList, { addressType: 0, address: device.address });
    expect((await central.scan(0, 1, 1)).map(({ address }) => address)).toEqual([device.address]);

    await device.command(Commands.leSetAdvertisingEnable, { enable: 0 });
    await device.advertise(0, '', '', 2);
    expect(await central.connect(stranger.address, { filterPolicy: 1 })).toBe(false);
    expect(await central.command(Commands.leClearAcceptList)).toBe(0x0c);
    await device.command(Commands.leSetAdvertisingEnable, { enable: 0 });
    await device.command(Commands.leAddToAcceptList, { addressType: 0, address: central.address });
    await device.command(Commands.leSetAdvertisingEnable, { enable: 1 });
    await central.clock.advance(1e6);
    expect(central.events(Events.leConnectionComplete)).toMatchObject([{ peerAddress: device.address }]);
  });

  test("a central connects from a random address, and learns the peer's features, version and data length", async () => {
    const { clock, central, device } = hosts();
    await device.advertise();
    await central.command(Commands.leSetEventMask, { mask: new Uint8Array(8).fill(0xff) });
    await central.command(Commands.leSetRandomAddress, { address: 'c0:00:00:00:00:01' });
    await central.connect(device.address, { ownAddressType: 1 });
    for (const command of [
      Commands.leReadRemoteFeatures,
      Commands.readRemoteVersion,
      Commands.leSetDataLength,
    ]) {
      expect(await central.command(command, { handle: 0x40, octets: 251, time: 2120 })).toBe(0);
    }
    await clock.advance(1e6);
    expect(device.events(Events.leConnectionComplete)).toMatchObject([
      { peerAddressType: 1, peerAddress: 'c0:00:00:00:00:01' },
    ]);
    expect(
      [Events.leRemoteFeatures, Events.remoteVersion, Events.leDataLengthChange].flatMap((event) =>
        central.events(event),
      ),
    ).toMatchObject([{ status: 0 }, { version: 9 }, { txOctets: 251 }]);
  });
});
