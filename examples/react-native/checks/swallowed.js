// Half of these must fail: the app catches every error, and a level over 100 breaks the lamp's invariant.
import { withRig } from 'bluerig';
import { installReactNative } from 'bluerig/react-native';
import { LIBRARIES } from './libraries';

const level = { id: 'level', uuid: 'fff1', properties: ['read', 'write'], format: 'uint8', value: 1 };
const lamp = { services: [{ uuid: 'fff0', characteristics: [level] }], invariants: ['level <= 100'] };

async function dim(ble, id, to) {
  await ble.connect(id);
  await ble.discover(id);
  await ble.write(id, 'fff1', [to]);
  await ble.read(id, 'fff1');
}

const cases = Object.keys(LIBRARIES).flatMap((library) =>
  ['android', 'ios'].flatMap((platform) => [80, 200].map((to) => [library, platform, to])),
);

test.each(cases)('%s %s %i', (library, platform, to) =>
  withRig({ devices: { lamp } }, async (rig) => {
    const id = installReactNative(rig, { platform }).deviceId();
    await LIBRARIES[library].start();
    await rig.advance('1s');
    // On iOS, ble-manager spells ids in lower case.
    const spelled = library === 'ble-manager' && platform === 'ios' ? id.toLowerCase() : id;
    const seen = await dim(LIBRARIES[library], spelled, to).catch(
      (error) => `The app saw an error: ${error.message ?? error}`,
    );
    expect(seen).toBeUndefined();
  }),
);
