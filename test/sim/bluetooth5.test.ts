import { describe, expect, test } from 'vitest';
import { NO_ADDRESS } from '../../src/bluetooth/address.js';
import { Entries, ExtendedCommands as Extended, ExtendedEvents } from '../../src/bluetooth/extended-hci.js';
import { Commands, Events } from '../../src/bluetooth/hci.js';
import { packetUs } from '../../src/bluetooth/phy.js';
import { resolves } from '../../src/bluetooth/privacy.js';
import { Air } from '../../src/sim/air.js';
import { LINK, RawHost } from '../support/raw-host.js';
import { bytes, hex } from '../support/rigs.js';

const KEY = bytes('11'.repeat(16));
const NO_KEY = new Uint8Array(16);

async function hosts() {
  const air = new Air(1);
  const [central, device, other] = ['central', 'device', 'other'].map((name) => new RawHost(air, name));
  for (const host of [central, device, other]) await host.unmask();
  return { clock: air.clock, central, device, other };
}

async function linked() {
  const all = await hosts();
  await all.device.advertise();
  await all.central.connect(all.device.address);
  await all.clock.advance(0);
  return all;
}

const setParameters = (host, changes = {}) =>
  host.command(Extended.setParameters, {
    handle: 1,
    properties: 0,
    minInterval: 160,
    maxInterval: 160,
    channels: 7,
    ownAddressType: 0,
    peerAddressType: 0,
    peerAddress: NO_ADDRESS,
    filterPolicy: 0,
    txPower: 127,
    maxSkip: 0,
    primaryPhy: 1,
    secondaryPhy: 1,
    setId: 3,
    tellsScans: 0,
    ...changes,
  });
const setData = (host, data, fragment = 3, command = Extended.setData) =>
  host.command(command, { handle: 1, fragment, preference: 0, length: data.length, data });
const enable = (host, limits = {}) =>
  host.command(Extended.setEnable, {
    enable: 1,
    count: 1,
    sets: Entries.set.write({ handle: 1, duration: 0, maxEvents: 0, ...limits }),
  });

async function scanExtended(host, { phys = 1, active = 0, duration = 100 } = {}) {
  const entry = Entries.scan.write({ active, interval: 16, window: 16 });
  const perPhy = Buffer.concat(phys === 5 ? [entry, entry] : [entry]);
  const before = host.events(ExtendedEvents.report).length;
  await host.command(Extended.setScanParameters, { ownAddressType: 0, filterPolicy: 0, phys, perPhy });
  await host.command(Extended.setScanEnable, { enable: 1, filterDuplicates: 1, duration, period: 0 });
  await host.clock.advance(1.1e6);
  return host.events(ExtendedEvents.report).slice(before);
}

describe('extended advertising', () => {
  test('long data is written and reported in parts, and a legacy scan hears none', async () => {
    const { central, device, other } = await hosts();
    const data = Buffer.from(Array.from({ length: 600 }, (_, at) => (at % 200 === 0 ? 199 : at)));
    await setParameters(device);
    await setData(device, data.subarray(0, 251), 1);
    expect(await enable(device)).toBe(0x0c);
    await setData(device, data.subarray(251, 502), 0);
    await setData(device, data.subarray(502), 2);
    await enable(device);
    const reports = await scanExtended(central);
    expect(reports.map(({ type, setId }) => [type, setId])).toEqual([
      [0x20, 3],
      [0x20, 3],
      [0, 3],
    ]);
    expect(Buffer.concat(reports.map((each) => each.data))).toEqual(data);
    expect(central.events(ExtendedEvents.scanTimeout)).toHaveLength(1);
    expect(await other.scan()).toEqual([]);
  });

  test('an extended scan hears legacy advertising, with its scan response', async () => {
    const { central, device } = await hosts();
    await device.advertise(0, '020106', '03094869');
    const reports = await scanExtended(central, { active: 1 });
    expect(reports.map(({ type, data }) => [type, hex(data)])).toEqual([
      [0x13, '020106'],
      [0x1b, '03094869'],
    ]);
  });

  test('the coded PHY is heard only by a scan on it, and the link starts on the secondary PHY', async () => {
    const { clock, central, device } = await hosts();
    await setParameters(device, { properties: 1, primaryPhy: 3, secondaryPhy: 3 });
    await enable(device);
    expect(await scanExtended(central)).toEqual([]);
    expect(await scanExtended(central, { phys: 5 })).toMatchObject([{ type: 1, primaryPhy: 3 }]);
    await central.command(Extended.createConnection, {
      filterPolicy: 0,
      ownAddressType: 0,
      peerAddressType: 0,
      peerAddress: device.address,
      phys: 4,
      perPhy: Entries.connection.write({ scanInterval: 16, scanWindow: 16, ...LINK }),
    });
    await clock.advance(1e6);
    expect(device.events(ExtendedEvents.setTerminated)).toMatchObject([
      { status: 0, connection: device.handle },
    ]);
    await central.command(Commands.leReadPhy, { handle: central.handle });
    expect(hex(central.packets.at(-1))).toMatch(/0303$/);
  });

  test.each([
    [{ duration: 50 }, 0x3c],
    [{ maxEvents: 3 }, 0x43],
  ])('with %o a set ends by itself', async (limits, status) => {
    const { clock, central, device } = await hosts();
    await setParameters(device);
    await enable(device, limits);
    await clock.advance(1e6);
    expect(device.events(ExtendedEvents.setTerminated)).toMatchObject([{ status }]);
    expect(await scanExtended(central)).toEqual([]);
  });

  test('what the specification rules out is refused', async () => {
    const { device } = await hosts();
    expect(await setData(device, bytes('00'))).toBe(0x42);
    expect(await setParameters(device, { properties: 3 })).toBe(0x12);
    expect(await setParameters(device, { primaryPhy: 2 })).toBe(0x12);
    await setParameters(device, { properties: 1 });
    expect(await setData(device, new Uint8Array(246))).toBe(0x45);
    await setParameters(device, { properties: 0x13 });
    expect(await setData(device, new Uint8Array(32))).toBe(0x12);
    expect(await device.command(Commands.leSetAdvertisingEnable, { enable: 1 })).toBe(0x0c);
    await device.command(Commands.reset);
    expect(await device.command(Commands.leSetAdvertisingEnable, { enable: 1 })).toBe(0);
  });

  test('what is left out is refused with the event that a host waits for', async () => {
    const { device } = await hosts();
    for (const packet of ['01442000', '01280400', '013e2000'])
      await device.command(Buffer.from(packet, 'hex'));
    expect(device.packets.slice(-3).map(hex)).toEqual(['040f0401014420', '040f0401012804', '040e04013e2001']);
  });
});

describe('a link', () => {
  /** Of 30 full packets, at 7.5 ms between connection events. */
  async function eventsTaken({ octets = 0, phy = 0, coding = 0 }) {
    const { clock, central, device } = await hosts();
    await device.advertise();
    await central.connect(device.address, { minInterval: 6, maxInterval: 6 });
    const { handle } = central;
    if (octets) await central.command(Commands.leSetDataLength, { handle, octets, time: 17_040 });
    if (phy)
      await central.command(Commands.leSetPhy, { handle, anyPhy: 0, txPhys: phy, rxPhys: phy, coding });
    await clock.advance(1e6);
    const start = clock.nowUs;
    for (let count = 0; count < 30; count++) central.send('00'.repeat(247));
    await clock.until(() => device.received.length === 30, 10e6);
    return Math.ceil((clock.nowUs - start) / 7500);
  }

  test('carries as much in a connection event as its data length and PHY allow', async () => {
    // An exchange of 27 bytes takes 676 µs, so 11 fit, and 10 make one packet.
    expect(await eventsTaken({})).toBe(28);
    expect(await eventsTaken({ octets: 251 })).toBe(10);
    expect(await eventsTaken({ octets: 251, phy: 2 })).toBe(6);
    expect(await eventsTaken({ octets: 251, phy: 4, coding: 1 })).toBe(30);
    // At 8 symbols, one packet outlasts two intervals.
    expect(await eventsTaken({ octets: 251, phy: 4, coding: 2 })).toBe(88);
  });

  test("the longest packets take the specification's times", () => {
    const times = [
      [1, 8],
      [2, 8],
      [3, 2],
      [3, 8],
    ].map(([phy, symbols]: any) => packetUs(255, { phy, symbols }));
    expect(times).toEqual([2120, 1064, 4542, 17_040]);
  });

  test('both hosts hear of a new data length', async () => {
    const { clock, central, device } = await linked();
    await central.command(Commands.leSetDataLength, { handle: central.handle, octets: 200, time: 2120 });
    await clock.advance(1e6);
    expect(central.events(Events.leDataLengthChange)).toMatchObject([{ txOctets: 200, rxOctets: 27 }]);
    expect(device.events(Events.leDataLengthChange)).toMatchObject([{ txOctets: 27, rxOctets: 200 }]);
  });

  test('a PHY changes only where both sides would have it', async () => {
    const { clock, central, device } = await hosts();
    await device.command(Commands.leSetDefaultPhy, { anyPhy: 0, txPhys: 3, rxPhys: 3 });
    await device.advertise();
    await central.connect(device.address);
    for (const phys of [4, 2]) {
      await central.command(Commands.leSetPhy, {
        handle: central.handle,
        anyPhy: 0,
        txPhys: phys,
        rxPhys: phys,
        coding: 0,
      });
      await clock.advance(1e6);
    }
    const physOf = (host) => host.events(Events.lePhyUpdateComplete).map(({ txPhy }) => txPhy);
    expect([physOf(central), physOf(device)]).toEqual([[1, 2], [2]]);
  });

  test('two updates at once are both completed', async () => {
    const { clock, central } = await linked();
    for (const interval of [30, 40])
      await central.command(Commands.leConnectionUpdate, {
        handle: central.handle,
        ...LINK,
        minInterval: interval,
        maxInterval: interval,
      });
    await clock.advance(2e6);
    expect(central.events(Events.leConnectionUpdateComplete).map(({ interval }) => interval)).toEqual([
      30, 40,
    ]);
  });

  test('a central that has started afresh gets a new link only once the old one is gone', async () => {
    const { clock, central, device } = await linked();
    await device.advertise();
    await central.command(Commands.reset);
    await central.connect(device.address).catch(() => {});
    const order = () =>
      device.packets.flatMap((packet) =>
        packet[0] !== 4
          ? []
          : packet[1] === 5
            ? 'ended'
            : packet[1] === 0x3e && [1, 10].includes(packet[3])
              ? 'made'
              : [],
      );
    await clock.until(() => order().length === 3, 40e6);
    expect(order()).toEqual(['made', 'ended', 'made']);
  });

  test("a peripheral's update waits for the central's host", async () => {
    const { clock, central, device } = await linked();
    const wanted = { handle: device.handle, ...LINK, minInterval: 40, maxInterval: 40 };
    const updates = (host) =>
      host.events(Events.leConnectionUpdateComplete).map(({ status, interval }) => [status, interval]);
    const ask = async (answer: () => Promise<unknown>) => {
      await device.command(Commands.leConnectionUpdate, wanted);
      await clock.advance(1e6);
      await answer();
      await clock.advance(1e6);
    };
    await ask(() =>
      central.command(Commands.leParameterRequestNegativeReply, { handle: central.handle, reason: 0x3b }),
    );
    await ask(() => central.command(Commands.leParameterRequestReply, { ...wanted, handle: central.handle }));
    await central.command(Commands.leSetEventMask, { mask: bytes('1f00000000000000') });
    await ask(async () => {});
    expect(central.events(Events.leParameterRequest)).toMatchObject([
      { minInterval: 40 },
      { minInterval: 40 },
    ]);
    expect([updates(device), updates(central)]).toEqual([
      [
        [0x3b, 24],
        [0, 40],
        [0x1a, 40],
      ],
      [[0, 40]],
    ]);
  });

  test.each([
    [
      'parameters',
      ({ device }) => device.command(Commands.leConnectionUpdate, { handle: device.handle, ...LINK }),
    ],
    ['a key', ({ central }) => central.encrypt(KEY)],
  ])('a request for %s that no host answers ends the link', async (_, ask) => {
    const all = await linked();
    await ask(all);
    await all.clock.advance(41e6);
    expect(all.central.events(Events.disconnectionComplete)).toMatchObject([{ reason: 0x22 }]);
  });

  test('encrypting again refreshes the key, and without one the link ends', async () => {
    const { clock, central, device } = await linked();
    for (const key of [KEY, KEY, undefined]) {
      await central.encrypt(KEY);
      await device.command(key ? Commands.leLongTermKeyReply : Commands.leLongTermKeyNegativeReply, {
        handle: device.handle,
        key,
      });
      await clock.advance(1e6);
    }
    for (const host of [central, device]) {
      expect(
        [Events.encryptionChange, Events.keyRefreshComplete].map((event) => host.events(event).length),
      ).toEqual([1, 1]);
      expect(host.events(Events.disconnectionComplete)).toMatchObject([{ reason: 0x06 }]);
    }
  });
});

describe('addresses', () => {
  const list = async (host, peer, peerKey, localKey) => {
    await host.command(Commands.leAddToResolvingList, {
      addressType: 0,
      address: peer.address,
      peerKey,
      localKey,
    });
    await host.command(Commands.leSetAddressResolution, { enable: 1 });
  };

  test('a scanner asks from its own random address, so that an accept list can name it', async () => {
    const { central, device } = await hosts();
    const address = 'c0:00:00:00:00:01';
    await central.command(Commands.leSetRandomAddress, { address });
    await device.command(Commands.leAddToAcceptList, { addressType: 1, address });
    await device.advertise(0, '020106', '03094869', 1);
    expect([(await central.scan()).length, (await central.scan(1, 1, 0, 1)).length]).toEqual([1, 2]);
  });

  test('a controller makes private addresses, and one with the key resolves them', async () => {
    const { clock, central, device, other } = await hosts();
    await list(device, central, NO_KEY, KEY);
    await list(central, device, KEY, NO_KEY);
    await device.advertise(0, '020106', '', 0, { ownAddressType: 2, peerAddress: central.address });
    const [{ address: first }] = await other.scan(0);
    await clock.advance(900e6);
    const [{ address: second }] = await other.scan(0);
    expect([first === second, resolves(KEY, { type: 1, address: second })]).toEqual([false, true]);
    expect(await central.scan(0)).toMatchObject([{ address: device.address }]);
    expect(await central.connect(device.address)).toBe(true);
    expect(central.events(Events.leEnhancedConnectionComplete)).toMatchObject([
      { peerAddressType: 2, peerAddress: device.address, peerPrivateAddress: second },
    ]);
  });

  test('a peer with a key that shows its identity is ignored, unless the host allows that', async () => {
    const { central, device } = await hosts();
    await list(central, device, KEY, NO_KEY);
    await device.advertise();
    expect(await central.scan(0)).toEqual([]);
    await central.command(Commands.leSetPrivacyMode, { addressType: 0, address: device.address, mode: 1 });
    expect(await central.scan(0)).toHaveLength(1);
  });

  test('directed advertising is for one central', async () => {
    const { central, device, other } = await hosts();
    await device.advertise(4, '020106', '', 0, { peerAddress: central.address });
    expect([await other.scan(), await other.connect(device.address)]).toEqual([[], false]);
    expect(await central.scan()).toEqual([{ type: 1, address: device.address, data: '' }]);
    expect(await central.connect(device.address)).toBe(true);
  });

  test('at a high duty cycle it ends after 1.28 s', async () => {
    const { clock, central, device } = await hosts();
    await device.advertise(1, '', '', 0, { peerAddress: central.address });
    await clock.advance(1.28e6);
    expect(device.events(Events.leEnhancedConnectionComplete)).toMatchObject([{ status: 0x3c }]);
    expect(await central.connect(device.address)).toBe(false);
  });
});
