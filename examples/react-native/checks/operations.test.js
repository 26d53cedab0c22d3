// Operations that overlap, never settle, or are refused by the system.
import { withRig } from 'bluerig';
import { installReactNative } from 'bluerig/react-native';
import { NativeModules } from 'react-native';
import Manager from 'react-native-ble-manager';
import { failureOf, keep, outcomeOf, warned } from './lamp';
import { connectedOn, LIBRARIES, plx } from './libraries';

const PAIRS = Object.keys(LIBRARIES).flatMap((name) => [`${name} android`, `${name} ios`]);
const on = (platform) => PAIRS.filter((pair) => pair.endsWith(platform));
const characteristic = (uuid, properties, more) => ({ id: uuid, uuid, properties, hex: '01', ...more });
const serving = (...characteristics) => ({ services: [{ uuid: 'fff0', characteristics }] });
const TWO = serving(
  characteristic('fff1', ['read', 'write', 'writeWithoutResponse']),
  characteristic('fff2', ['write']),
);
const COUNTER = {
  behavior: [{ every: '100ms', set: { count: 'count + 1' } }],
  services: [
    {
      uuid: 'fff0',
      characteristics: [
        { id: 'count', uuid: 'fff1', properties: ['read', 'notify'], format: 'uint8', value: 0 },
      ],
    },
  ],
};
const written = (lamp, id) => lamp.writes(id).map((bytes) => bytes.join(''));
const upTo = (length) => Array.from({ length }, (_, index) => index);

describe('calls that overlap', () => {
  test.each(PAIRS)(
    'in %s, the refusal of a second write is lost unless it is ble-plx on Android',
    async (pair) => {
      const { rig, ble, id, fault } = await connectedOn(pair);
      fault({ on: 'write', skip: 1, error: 0x80 });
      const outcomes = await Promise.all([1, 2].map((byte) => failureOf(ble.write(id, 'fff1', [byte]))));
      await rig.advance('1s');
      if (pair === 'ble-plx android')
        expect([outcomes, rig.warnings]).toMatchObject([['no error', { errorCode: 401 }], []]);
      else
        expect([outcomes, rig.warnings[0]]).toEqual([
          ['no error', 'no error'],
          expect.stringContaining('Await each write'),
        ]);
    },
  );

  test.each([
    ['android', 'fff2', { fff1: ['1', '2', '4'], fff2: ['3'] }],
    ['ios', 'fff1', { fff1: ['1', '2', '3', '4'], fff2: [] }],
  ])('ble-manager on %s sends the parts of two long writes as one', async (platform, second, expected) => {
    const { rig, id, lamp } = await connectedOn(`ble-manager ${platform}`, {}, TWO);
    await Promise.all([
      Manager.write(id, 'fff0', 'fff1', [1, 2], 1),
      Manager.write(id, 'fff0', second, [3, 4], 1),
    ]);
    await rig.advance('1s');
    expect({ fff1: written(lamp, 'fff1'), fff2: written(lamp, 'fff2') }).toEqual(expected);
  });

  test('ble-manager on iOS puts a short write between the parts of a long one', async () => {
    const { id, lamp } = await connectedOn('ble-manager ios', {}, TWO);
    await Promise.all([
      Manager.write(id, 'fff0', 'fff1', [1, 2, 3], 1),
      Manager.write(id, 'fff0', 'fff1', [9]),
    ]);
    expect(written(lamp, 'fff1').slice(0, 3)).toEqual(['1', '9', '2']);
  });

  test.each(on('android'))("%s sends a write with the next one's type", async (pair) => {
    const { rig, ble, id, fault } = await connectedOn(pair);
    fault({ on: 'write', error: 0x80 });
    const outcomes = [ble.read(id, 'fff1'), ble.write(id, 'fff1', [1]), ble.command(id, 'fff1', [2])];
    expect([await Promise.all(outcomes.map(failureOf)), rig.warnings]).toEqual([
      Array(3).fill('no error'),
      warned('Await each write'),
    ]);
    await rig.advance('1s');
  });

  test.each(PAIRS)('in %s, reads hide notifications only on iOS', async (pair) => {
    const { rig, ble, id } = await connectedOn(pair, {}, COUNTER);
    const seen = new Set();
    await ble.monitor(id, 'fff1', ([count]) => seen.add(count));
    await rig.advance('500ms');
    for (const _ of upTo(30)) await ble.read(id, 'fff1');
    await rig.advance('500ms');
    const isWhole = seen.size === Math.max(...seen) - Math.min(...seen) + 1;
    expect([isWhole, rig.warnings]).toEqual(
      pair.endsWith('ios') ? [false, warned('during a read')] : [true, []],
    );
  });

  test("on iOS, a read that fails ends ble-plx's monitors", async () => {
    const { rig, ble, id, lamp, fault } = await connectedOn('ble-plx ios');
    const errors = [];
    plx.monitorCharacteristicForDevice(id, 'fff0', 'fff1', (error) => errors.push(error.errorCode));
    fault({ on: 'read', error: 0x80 });
    await failureOf(ble.read(id, 'fff1'));
    await rig.advance('1s');
    expect([errors, lamp.subscribers('level'), rig.warnings]).toEqual([
      [402, 2],
      [],
      warned('ends the monitors'),
    ]);
  });

  test('on Android, ble-plx takes a cancelled write out of its queue, and refuses monitors of two kinds', async () => {
    const { rig, ble, id, lamp } = await connectedOn(
      'ble-plx android',
      {},
      serving(characteristic('fff1', ['read', 'write', 'notify', 'indicate'])),
    );
    void ble.read(id, 'fff1');
    const writing = failureOf(
      plx.writeCharacteristicWithResponseForDevice(id, 'fff0', 'fff1', 'AQ==', 'mine'),
    );
    await plx.cancelTransaction('mine');
    const errors = [];
    // The library's JavaScript drops the type if it was imported as on iOS, which is the default of Jest's preset.
    for (const type of ['notification', 'indication'])
      NativeModules.BlePlx.monitorCharacteristicForDevice(id, 'fff0', 'fff1', type, type).catch(
        ({ message }) => errors.push(JSON.parse(message).errorCode),
      );
    await rig.advance('1s');
    expect([(await writing).errorCode, lamp.writes('fff1'), [...errors]]).toEqual([2, [], [403]]);
  });
});

describe('calls that never settle', () => {
  test.each([
    { on: 'write', error: 5, times: 9 },
    { on: 'pairing', error: 5 },
  ])("on Android, ble-manager's write under %j, and all after it on that link", async (spec) => {
    const device = {
      pairing: {},
      firmware: {},
      ...serving(characteristic('fff1', ['read', 'write'], { encrypted: true })),
    };
    const { rig, ble, id, fault, connect } = await connectedOn('ble-manager android', {}, device);
    const armed = fault({ ...spec, optional: true });
    const write = ble.write(id, 'fff1', [1]);
    expect([await outcomeOf(rig, write), await outcomeOf(rig, ble.rssi(id))]).toEqual(['pending', 'pending']);
    armed.cancel();
    await ble.disconnect(id);
    expect(await failureOf(write)).toBe('Disconnect called before the command completed');
    await connect();
    expect([await ble.read(id, 'fff1'), rig.warnings]).toEqual([
      [1],
      warned('createBond() first', 'still queued'),
    ]);
  });

  test("on Android, ble-manager's calls that are queued when the link is lost", async () => {
    const { rig, ble, id, fault } = await connectedOn('ble-manager android');
    fault({ on: 'read', disconnect: 'remote-user' });
    const [first, second] = [failureOf(ble.read(id, 'fff1')), ble.read(id, 'fff1')];
    expect([await first, await outcomeOf(rig, second), rig.warnings]).toEqual([
      'Device disconnected',
      'pending',
      warned('still queued'),
    ]);
  });

  test.each([22, 518])('on Android, a request for an MTU of %i', async (mtu) => {
    const first = await connectedOn('ble-manager android');
    void Manager.requestMTU(first.id, mtu);
    expect([await outcomeOf(first.rig, first.ble.read(first.id, 'fff1'), '1m'), first.rig.warnings]).toEqual([
      'pending',
      warned('23 to 517'),
    ]);
    const { rig, id } = await connectedOn('ble-plx android');
    expect([await failureOf(plx.requestMTUForDevice(id, mtu)), Math.floor(rig.now / 1000)]).toMatchObject([
      { errorCode: 3 },
      30,
    ]);
    await plx.requestMTUForDevice(id, 100);
    expect((await plx.requestMTUForDevice(id, mtu)).mtu).toBe(247);
  });

  test("on iOS, ble-manager's search for a missing service, and a descriptor's write that loses its link", async () => {
    const { rig, ble, id, fault } = await connectedOn('ble-manager ios');
    fault({ on: 'write', disconnect: 'remote-user' });
    expect(await outcomeOf(rig, ble.writeDescriptor(id, 'fff1', '2901', [1]))).toBe('pending');
    await ble.connect(id);
    expect([await outcomeOf(rig, Manager.retrieveServices(id, ['1234'])), rig.warnings]).toEqual([
      'pending',
      warned('writeDescriptor', 'finds none'),
    ]);
  });
});

describe('what the system refuses or changes', () => {
  test.each([
    ['1812', '2a4d', true],
    ['1812', '2a4e', false],
    ['fffd', 'fff1', true],
    ['1850', '2bc9', true],
  ])('Android restricts service %s and its %s: %s', async (service, uuid, isRestricted) => {
    const device = {
      services: [
        { uuid: service, characteristics: [characteristic(uuid, ['read'])] },
        { uuid: 'fff0', characteristics: [characteristic('fff9', ['read'])] },
      ],
    };
    const { ble, id, services } = await connectedOn('ble-plx android', {}, device);
    const outcomes = [
      await failureOf(plx.readCharacteristicForDevice(id, service, uuid)),
      await failureOf(ble.read(id, 'fff9')),
    ];
    expect(services).toContain(service);
    expect(outcomes).toMatchObject(
      isRestricted
        ? [{ errorCode: 0, reason: expect.stringContaining('PRIVILEGED') }, { errorCode: 4 }]
        : ['no error', 'no error'],
    );
    const { rig } = await connectedOn('ble-manager android', {}, device);
    expect(await outcomeOf(rig, Manager.read(id, service, uuid))).toBe(isRestricted ? 'pending' : 'resolved');
  });

  test.each(PAIRS)(
    '%s says nothing of a command that is too long, or that the characteristic does not take',
    async (pair) => {
      const { rig, ble, id, lamp } = await connectedOn(pair, {}, TWO);
      const long = Array(200).fill(1);
      await (pair.includes('plx')
        ? ble.command(id, 'fff1', long)
        : Manager.writeWithoutResponse(id, 'fff0', 'fff1', long, 200));
      await ble.command(id, 'fff2', [1]);
      await rig.advance('1s');
      expect([lamp.writes('fff1').map(({ length }) => length), lamp.writes('fff2')]).toEqual([
        pair.endsWith('ios') ? [] : [20],
        [],
      ]);
      expect(rig.warnings).toEqual(warned('plit the value', 'lacks that property'));
    },
  );

  test('ble-plx on Android keeps its first discovery', async () => {
    const { rig, ble, id, fault } = await connectedOn('ble-plx android');
    fault({ firmware: 'next', reboot: false });
    await rig.advance('1s');
    expect([await ble.discover(id), rig.warnings]).toEqual([
      ['1800', '1801', 'fff0'],
      warned('first discovery'),
    ]);
  });

  test.each(on('ios'))('%s has no services after Service Changed, until it discovers them', async (pair) => {
    const { rig, ble, id, fault } = await connectedOn(pair);
    fault({ firmware: 'next', reboot: false });
    await rig.advance('1s');
    expect(await failureOf(ble.read(id, 'fff1'))).not.toBe('no error');
    expect([await ble.discover(id), await ble.read(id, 'fff1'), rig.warnings]).toEqual([
      ['fff0', 'fff8'],
      [1],
      warned('changed its services'),
    ]);
  });

  test('on iOS, ble-plx has no value for a custom descriptor, and ble-manager has 8 bytes for 0x2902', async () => {
    const custom = '00000001-face-4000-8000-000000000000';
    const device = serving(
      characteristic('fff1', ['notify'], { descriptors: [{ uuid: custom, hex: '07' }] }),
    );
    const { rig, id } = await connectedOn('ble-plx ios', {}, device);
    expect([(await plx.readDescriptorForDevice(id, 'fff0', 'fff1', custom)).value, rig.warnings]).toEqual([
      null,
      warned('gives null'),
    ]);
    const other = await connectedOn('ble-manager ios', {}, device);
    const read = (uuid) => other.ble.readDescriptor(other.id, 'fff1', uuid);
    expect([await read(custom), await read('2902')]).toEqual([[7], Array(8).fill(0)]);
    await failureOf(other.ble.writeDescriptor(other.id, 'fff1', '2902', [1, 0]));
    await expect(other.rig.close()).rejects.toThrow('crashes the app');
  });
});

describe('the pace of writes without response', () => {
  test.each(PAIRS)(
    '%s sends four in an event, and of 100 that are awaited only ble-manager on iOS loses some',
    async (pair) => {
      const { rig, ble, id, lamp } = await connectedOn(pair);
      await rig.advance('1s');
      const start = rig.now;
      for (const index of upTo(100)) await ble.command(id, 'fff1', [index]);
      await ble.read(id, 'fff1');
      const arrived = lamp.writes('level').map(([byte]) => byte);
      if (pair === 'ble-manager ios')
        expect([arrived.length < 30, rig.warnings]).toEqual([true, warned('queued already')]);
      else expect([arrived, Math.round((rig.now - start) / 100), rig.warnings]).toEqual([upTo(100), 8, []]);
    },
  );

  test.each([
    [10, true],
    [0, false],
  ])("on iOS, ble-manager's queueSleepTime of %i ms gets 100 parts through: %s", async (sleep, isWhole) => {
    const { ble, id, lamp } = await connectedOn('ble-manager ios');
    await Manager.writeWithoutResponse(id, 'fff0', 'fff1', upTo(100), 1, sleep);
    await ble.read(id, 'fff1');
    expect(lamp.writes('level').length === 100).toBe(isWhole);
  });

  test("on iOS, ble-plx's overflow the queue if they are not awaited", async () => {
    const { rig, ble, id, lamp } = await connectedOn('ble-plx ios');
    await Promise.all(upTo(100).map((index) => ble.command(id, 'fff1', [index])));
    await ble.read(id, 'fff1');
    expect([lamp.writes('level').length, rig.warnings]).toEqual([40, warned('queued already')]);
  });

  test.each([
    ['android', true, []],
    ['ios', false, ['may have been lost', 'link ended first']],
  ])('those just before a disconnection on %s all arrive: %s', async (platform, isWhole, warnings) => {
    const { rig, ble, id, lamp, connect } = await connectedOn(`ble-plx ${platform}`);
    for (const index of upTo(8)) await ble.command(id, 'fff1', [index]);
    void ble.disconnect(id);
    await rig.advance('1ms');
    await connect();
    expect([lamp.writes('level').length === 8, rig.warnings]).toEqual([isWhole, warned(...warnings)]);
  });
});

test("on iOS, ble-manager's startNotification resolves although it has failed", async () => {
  const { rig, id } = await connectedOn('ble-manager ios');
  const events = [];
  keep(Manager.onDidUpdateNotificationStateFor((event) => events.push(event)));
  await Manager.startNotification(id, 'fff0', 'fff2');
  expect([events, rig.warnings]).toMatchObject([
    [{ isNotifying: false, code: 6 }],
    warned('onDidUpdateNotificationStateFor'),
  ]);
});

test.each([
  ['ios', 'fff0', ['pending', 'resolved']],
  ['ios', '180f', ['resolved', 'resolved']],
  ['android', 'fff0', ['resolved', 'resolved']],
])(
  "on %s, ble-manager's discoveries of two devices at once, with fff0 and %s, are %j",
  async (platform, uuid, expected) => {
    const deviceWith = (service) => ({
      services: [{ uuid: service, characteristics: [{ uuid: 'fff1', properties: ['read'], hex: '01' }] }],
    });
    await withRig({ devices: { left: deviceWith('fff0'), right: deviceWith(uuid) } }, async (rig) => {
      const phone = installReactNative(rig, { platform });
      const ids = ['left', 'right']
        .map((name) => phone.deviceId(name))
        .map((id) => (platform === 'ios' ? id.toLowerCase() : id));
      await Manager.start();
      await rig.advance('100ms');
      for (const id of ids) await Manager.connect(id);
      const outcomes = ['pending', 'pending'];
      ids.forEach((id, at) => void Manager.retrieveServices(id).then(() => (outcomes[at] = 'resolved')));
      await rig.advance('10s');
      expect(outcomes.toSorted()).toEqual(expected);
      expect(rig.warnings).toEqual(expected.includes('pending') ? warned('one device at a time') : []);
      for (const id of ids) await Manager.retrieveServices(id);
      await rig.advance('1s');
      expect(outcomes).toEqual(['resolved', 'resolved']);
    });
  },
);

test.each([
  ['android', [2, 2], ['cancels both']],
  ['ios', [2, 'value'], []],
])("on %s, ble-plx's two monitors with one transaction id get %j", async (platform, expected, warnings) => {
  const { rig, id, lamp } = await connectedOn(`ble-plx ${platform}`);
  const heard = [];
  const monitor = (at) =>
    plx.monitorCharacteristicForDevice(
      id,
      'fff0',
      'fff1',
      (error) => (heard[at] ??= error?.errorCode ?? 'value'),
      'level',
    );
  for (const at of [0, 1]) {
    monitor(at);
    await rig.advance('1s');
  }
  lamp.set('level', Uint8Array.of(9));
  await rig.advance('1s');
  expect([heard, rig.warnings]).toEqual([expected, warned(...warnings)]);
});

test("on Android, ble-plx's request for an MTU that gets no answer ends with its link", async () => {
  const { rig, id, fault } = await connectedOn('ble-plx android');
  const start = rig.now;
  fault({ disconnect: 'remote-user', after: '1s' });
  expect(await failureOf(plx.requestMTUForDevice(id, 600))).toMatchObject({ errorCode: 201 });
  expect(rig.now - start).toBeLessThan(2000);
});
