// Bonds, and what a phone caches.
import { failureOf, warned } from './lamp';
import { connectedOn, startedOn } from './libraries';

const LOST_BOND = {
  'ble-plx ios': { errorCode: 200, iosErrorCode: 14, reason: 'Peer removed pairing information' },
  'ble-manager ios': { domain: 'CBErrorDomain', code: 14, message: 'Peer removed pairing information' },
};

async function afterLostBond(pair) {
  const parts = await connectedOn(pair);
  const { ble, id, rig, fault } = parts;
  await ble.read(id, 'fff2');
  await ble.disconnect(id);
  fault({ forgetBonds: true });
  await rig.advance('1s');
  return parts;
}

describe.each(Object.keys(LOST_BOND))('%s', (pair) => {
  test('refuses a device that lost its keys, until the user forgets it', async () => {
    const { ble, id, rig, phone, connect } = await afterLostBond(pair);
    expect([await failureOf(connect()), await failureOf(connect())]).toMatchObject([
      LOST_BOND[pair],
      LOST_BOND[pair],
    ]);
    phone.forget(id);
    await connect();
    expect(await ble.read(id, 'fff2')).toEqual([2]);
    expect(rig.warnings).toEqual(expect.arrayContaining(warned('phone.forget(id)')));
  });

  test('shows the Device Name once it has connected, and that read uses up no fault', async () => {
    const { ble, id, rig, phone, fault } = await startedOn(pair, {}, { advertising: { name: 'Short' } });
    const names = [];
    const scan = async () => {
      let found;
      await ble.scan([], (each) => each.id === id && (found = each));
      await rig.advance('2s');
      await ble.stopScan();
      names.push([found.name, found.localName ?? found.advertising.localName]);
    };
    const refusal = fault({ on: 'read', error: 0x80, optional: true });
    await scan();
    await ble.connect(id).then(() => ble.discover(id));
    await ble.disconnect(id);
    await scan();
    phone.forget('lamp');
    await scan();
    expect(names).toEqual([
      ['Short', 'Short'],
      ['Lamp', 'Short'],
      ['Short', 'Short'],
    ]);
    expect([refusal.fired, rig.warnings]).toEqual([0, warned('had no bond')]);
  });

  test('asks for the MTU that it is given', async () => {
    const { ble, id } = await connectedOn(pair, { mtu: 527 }, { mtu: 517 });
    expect(await ble.mtu(id)).toBe(517);
  });
});

test.each(['ble-plx android', 'ble-manager android'])(
  '%s pairs again with a device that lost its keys',
  async (pair) => {
    const { ble, id, connect } = await afterLostBond(pair);
    await connect();
    expect(await ble.read(id, 'fff2')).toEqual([2]);
  },
);
