// Importing this gives React Native the two libraries' native modules, so it comes before the app.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as z from 'zod';
import { awaited } from '../bluetooth/errors.js';
import { Patches } from '../rig/patches.js';
import type { Rig } from '../rig/rig.js';
import { NativeModules } from '../routes/react-native/native-modules.js';
import { Phone } from '../routes/react-native/phone.js';
import { standIn, type ReactNative } from '../routes/react-native/stand-in.js';
import { SystemRadio } from '../routes/system/radio.js';
import { checkArgument } from '../scenario/load.js';

export { reactNativePlugin } from '../routes/react-native/stand-in.js';

export interface ReactNativeOptions {
  platform: 'android' | 'ios';
  /** The user's answer when the app asks to use Bluetooth. Default: `granted`. */
  permission?: 'granted' | 'denied';
}

export interface InstalledPhone {
  /** What the app knows a device by on this platform. The phone has then seen it, as in an earlier run of the app. */
  deviceId(device?: string): string;
  setPermission(permission: 'granted' | 'denied'): void;
  /** Closing the rig does this too. */
  uninstall(): void;
}

const permissions = z.enum(['granted', 'denied']);
const options = z.strictObject({ platform: z.enum(['android', 'ios']), permission: permissions.optional() });
/** The versions whose behaviour the platforms have. */
const VERSIONS = { android: 34, ios: '17.0' };

// React Native's Jest preset sets this. Jest's createRequire leads into its own module system.
const reactNative =
  'IS_REACT_NATIVE_TEST_ENVIRONMENT' in globalThis
    ? (createRequire(join(process.cwd(), 'index.js'))('react-native') as ReactNative)
    : standIn();
const modules = new NativeModules((name, body) => void reactNative.DeviceEventEmitter.emit(name, body));
Object.assign(reactNative.NativeModules, { BlePlx: modules.BlePlx, BleManager: modules.BleManager });
let uninstallLast = (): void => {};

function patchSystem(phone: Phone, platform: ReactNativeOptions['platform']): Patches {
  const { Platform, PermissionsAndroid = {} } = reactNative;
  const patches = new Patches();
  const answer = (): string => (phone.permitted ? 'granted' : 'denied');
  patches.set(Platform, 'OS', platform);
  patches.set(Platform, 'Version', VERSIONS[platform]);
  patches.set(
    Platform,
    'select',
    (by: Record<string, unknown>) => by[[platform, 'native'].find((key) => key in by) ?? 'default'],
  );
  patches.set(PermissionsAndroid, 'check', async () => phone.permitted);
  patches.set(PermissionsAndroid, 'request', async () => answer());
  patches.set(PermissionsAndroid, 'requestMultiple', async (names: string[]) =>
    Object.fromEntries(names.map((name) => [name, answer()])),
  );
  return patches;
}

/** Puts react-native-ble-plx and react-native-ble-manager on a phone in the rig's air, until the rig closes. */
export function installReactNative(rig: Rig, given: ReactNativeOptions): InstalledPhone {
  const { world } = awaited(rig, 'a rig');
  const { platform, permission } = checkArgument('installReactNative', options, given ?? {});
  world.checkOpen();
  world.keepStep();
  uninstallLast();
  const radio = new SystemRadio(() => world, platform, { keepsStep: true });
  const phone = new Phone(radio, platform, permission !== 'denied');
  const [leave, patches] = [modules.use(phone), patchSystem(phone, platform)];
  const uninstall = (): void => {
    if (!world.closers.delete(uninstall)) return;
    leave();
    patches.undo();
    radio.close();
  };
  world.closers.add(uninstall);
  uninstallLast = uninstall;
  return {
    deviceId: (device) => phone.deviceAt(world.peripheral(device).address.current).id,
    setPermission: (answer) =>
      phone.permit(checkArgument('setPermission', permissions, answer) === 'granted'),
    uninstall,
  };
}
