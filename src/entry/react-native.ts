// Importing this module gives React Native the two libraries' native modules, so it must be imported before the app.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as z from 'zod';
import { awaited } from '../bluetooth/errors.js';
import { Patches } from '../rig/patches.js';
import type { Rig } from '../rig/rig.js';
import { NativeModules } from '../routes/react-native/native-modules.js';
import { NativePhone, type Permission } from '../routes/react-native/native-phone.js';
import { standIn, type ReactNative } from '../routes/react-native/stand-in.js';
import { LocalSystem } from '../routes/system/local-system.js';
import { checkArgument } from '../scenario/load.js';
import { mapping } from '../scenario/schema/parts.js';
import { text } from '../scenario/schema/scalars.js';

export { reactNativePlugin } from '../routes/react-native/stand-in.js';

export interface ReactNativeOptions {
  platform: 'android' | 'ios';
  /** Names the phone, for faults and captures. */
  as?: string;
  /** With `unasked`, Android grants a permission only once the app has asked `PermissionsAndroid` for it. Default: `granted`. */
  permission?: 'granted' | 'denied' | 'unasked';
}

export interface InstalledPhone {
  /** Returns the id that the app knows a device by on this platform. The phone counts as having seen it in an earlier run of the app. */
  deviceId(device?: string): string;
  setPermission(permission: 'granted' | 'denied'): void;
  /** Removes the phone. Closing the rig does this too. */
  uninstall(): void;
}

const permissions = z.enum(['granted', 'denied']);
const options = mapping({
  platform: z.enum(['android', 'ios']),
  as: text.optional(),
  permission: z.enum(['granted', 'denied', 'unasked']).optional(),
});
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

const PERMISSIONS: Record<string, Permission | undefined> = {
  'android.permission.BLUETOOTH_SCAN': 'scan',
  'android.permission.BLUETOOTH_CONNECT': 'connect',
};

/** Patches `Platform` and `PermissionsAndroid`. While `isUnasked` returns true, the user grants whatever the app asks for. */
function patchSystem(
  phone: NativePhone,
  platform: ReactNativeOptions['platform'],
  isUnasked: () => boolean,
): Patches {
  const { Platform, PermissionsAndroid = {} } = reactNative;
  const patches = new Patches();
  const asked = new Set<string>();
  const isGranted = (name: string): boolean => {
    const permission = PERMISSIONS[name];
    if (permission) return phone.has(permission);
    return isUnasked() ? asked.has(name) : phone.has('connect') || !name.includes('BLUETOOTH_');
  };
  const answer = (name: unknown): string => {
    if (typeof name !== 'string') throw new TypeError(`${String(name)} is not the name of a permission.`);
    asked.add(name);
    if (isUnasked() && PERMISSIONS[name]) phone.permit(true, PERMISSIONS[name]);
    return isGranted(name) ? 'granted' : 'denied';
  };
  patches.set(Platform, 'OS', platform);
  patches.set(Platform, 'Version', VERSIONS[platform]);
  patches.set(
    Platform,
    'select',
    (by: Record<string, unknown>) => by[[platform, 'native'].find((key) => key in by) ?? 'default'],
  );
  patches.set(PermissionsAndroid, 'check', async (name: unknown) => isGranted(String(name)));
  patches.set(PermissionsAndroid, 'request', async (name: unknown) => answer(name));
  patches.set(PermissionsAndroid, 'requestMultiple', async (names: string[]) =>
    Object.fromEntries(names.map((name) => [name, answer(name)])),
  );
  return patches;
}

/**
 * Runs react-native-ble-plx and react-native-ble-manager on a simulated phone, until the rig closes.
 * @example
 * const phone = installReactNative(rig, { platform: 'android' });
 * await new BleManager().connectToDevice(phone.deviceId('lock'));
 */
export function installReactNative(rig: Rig, given: ReactNativeOptions): InstalledPhone {
  const { world } = awaited(rig, 'a rig');
  const { platform, permission, as } = checkArgument('installReactNative', options, given ?? {});
  world.checkOpen();
  world.appCode.join();
  uninstallLast();
  const system = new LocalSystem(() => world, platform, { as, inProcess: true });
  // iOS asks its user by itself.
  let isUnasked = permission === 'unasked' && platform === 'android';
  const phone = new NativePhone(system, platform, permission !== 'denied' && !isUnasked);
  const permit = (permitted: boolean): void => {
    isUnasked = false;
    phone.permit(permitted);
  };
  const leave = modules.use(phone);
  const patches = patchSystem(phone, platform, () => isUnasked);
  const uninstall = (): void => {
    if (!world.closers.delete(uninstall)) return;
    leave();
    patches.undo();
    system.close();
  };
  world.closers.add(uninstall);
  uninstallLast = uninstall;
  return {
    deviceId: (device) =>
      phone.deviceAt(system.central.phone.knownAddress(world.peripheral(device).address.current)).id,
    setPermission: (answer) => permit(checkArgument('setPermission', permissions, answer) === 'granted'),
    uninstall,
  };
}
