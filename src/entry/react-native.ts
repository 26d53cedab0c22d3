// Importing this module gives React Native the two libraries' native modules, so it must be imported before the app.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as z from 'zod';
import { awaited, BluerigError } from '../bluetooth/errors.js';
import { Patches } from '../rig/patches.js';
import type { Rig } from '../rig/rig.js';
import { isUnderRunner, reportToRunner } from '../rig/unreported.js';
import type { World } from '../rig/world.js';
import { keepListenersOf, moveApp } from '../routes/react-native/app-state.js';
import { NativeModules } from '../routes/react-native/native-modules.js';
import type { Permission } from '../routes/react-native/native-adapter.js';
import { NativePhone } from '../routes/react-native/native-phone.js';
import type { RemoteDevice } from '../routes/react-native/remote-device.js';
import { standIn, type ReactNative } from '../routes/react-native/stand-in.js';
import { LocalSystem } from '../routes/system/local-system.js';
import { checkArgument } from '../scenario/load.js';
import { mapping } from '../scenario/schema/parts.js';
import { flag, integer, text } from '../scenario/schema/scalars.js';

export { reactNativePlugin } from '../routes/react-native/stand-in.js';

export interface ReactNativeOptions {
  platform: 'android' | 'ios';
  /** Names the phone, for faults and captures. */
  as?: string;
  /** With `unasked`, Android grants a permission only once the app has asked `PermissionsAndroid` for it. Default: `granted`. */
  permission?: 'granted' | 'denied' | 'unasked';
  /** The MTU that the phone asks for. Default: 517 on Android, and 185 on iOS, where recent phones ask for 527. */
  mtu?: number;
  /** Whether the Android manifest gives BLUETOOTH_SCAN this flag. With it, beacons are hidden; without it, a scan needs ACCESS_FINE_LOCATION. */
  neverForLocation?: boolean;
}

export interface InstalledPhone {
  /** Returns the id that the app knows a device by on this platform. The phone counts as having seen it in an earlier run of the app. */
  deviceId(device?: string): string;
  setPermission(permission: 'granted' | 'denied'): void;
  /** Forgets a device, as the user does in the phone's settings. It takes the scenario's id or the app's. */
  forget(device?: string): void;
  /** Sends the app to the background, with `locked` also switches the screen off, or brings the app back. */
  setAppState(state: 'active' | 'background' | 'locked'): void;
  /** Removes the phone. Closing the rig does this too. */
  uninstall(): void;
}

const permissions = z.enum(['granted', 'denied']);
const appStates = z.enum(['active', 'background', 'locked']);
const options = mapping({
  platform: z.enum(['android', 'ios']),
  as: text.optional(),
  permission: z.enum(['granted', 'denied', 'unasked']).optional(),
  mtu: integer(23, 527).optional(),
  neverForLocation: flag.optional(),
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
keepListenersOf(reactNative.AppState, true);
let uninstallLast = (): void => {};

const PERMISSIONS: Record<string, Permission | undefined> = {
  'android.permission.BLUETOOTH_SCAN': 'scan',
  'android.permission.BLUETOOTH_CONNECT': 'connect',
  'android.permission.ACCESS_FINE_LOCATION': 'location',
};

/** Patches `Platform`, `AppState` and `PermissionsAndroid`. While `isUnasked` returns true, the user grants whatever the app asks for. */
function patchSystem(
  phone: NativePhone,
  platform: ReactNativeOptions['platform'],
  isUnasked: () => boolean,
): Patches {
  const { Platform, AppState, PermissionsAndroid = {} } = reactNative;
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
    if (isUnasked() && PERMISSIONS[name]) phone.permit(true, [PERMISSIONS[name]]);
    return isGranted(name) ? 'granted' : 'denied';
  };
  patches.set(Platform, 'OS', platform);
  patches.set(Platform, 'Version', VERSIONS[platform]);
  patches.set(
    Platform,
    'select',
    (by: Record<string, unknown>) => by[[platform, 'native'].find((key) => key in by) ?? 'default'],
  );
  keepListenersOf(AppState, false);
  // Jest's preset has a function here. A test may have set a state of its own.
  if (AppState)
    patches.set(
      AppState,
      'currentState',
      typeof AppState.currentState === 'string' ? AppState.currentState : 'active',
    );
  patches.set(PermissionsAndroid, 'check', async (name: unknown) => isGranted(String(name)));
  patches.set(PermissionsAndroid, 'request', async (name: unknown) => answer(name));
  patches.set(PermissionsAndroid, 'requestMultiple', async (names: string[]) =>
    Object.fromEntries(names.map((name) => [name, answer(name)])),
  );
  return patches;
}

/** The app may catch the rejection that it gets in place of a crash. A plain script has no test to fail, and gets a warning. */
function failTest({ clock, warn }: World, message: string): void {
  const isInTest = isUnderRunner() || clock.failures.onUnreported !== reportToRunner;
  if (isInTest) clock.fail(new BluerigError('refused', message));
  else warn(message);
}

/**
 * Runs react-native-ble-plx and react-native-ble-manager on a simulated phone, until the rig closes.
 * @example
 * const phone = installReactNative(rig, { platform: 'android' });
 * await new BleManager().connectToDevice(phone.deviceId('lock'));
 */
export function installReactNative(rig: Rig, given: ReactNativeOptions): InstalledPhone {
  const { world } = awaited(rig, 'a rig');
  const { platform, permission, as, mtu, neverForLocation } = checkArgument(
    'installReactNative',
    options,
    given ?? {},
  );
  world.checkOpen();
  world.appCode.join();
  uninstallLast();
  const system = new LocalSystem(() => world, platform, { as, mtu, runsIn: 'process' });
  // iOS asks its user by itself.
  let isUnasked = permission === 'unasked' && platform === 'android';
  const phone = new NativePhone(system, platform, {
    permissions: isUnasked ? [] : permission === 'denied' ? ['location'] : undefined,
    neverForLocation,
    onCrash: (message) => failTest(world, message),
  });
  const permit = (permitted: boolean): void => {
    isUnasked = false;
    phone.permit(true, ['location']);
    phone.permit(permitted, ['scan', 'connect']);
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
  const deviceNamed = (id: string | undefined): RemoteDevice =>
    phone.deviceAt(system.central.phone.knownAddress(world.peripheral(id).address.current));
  return {
    deviceId: (device) => deviceNamed(device).id,
    forget(id) {
      const device = phone.devices.get(String(id).toUpperCase()) ?? deviceNamed(id);
      phone
        .forget(device)
        .catch(() => world.warn(`forget: The phone had no bond with ${id ?? 'the device'}.`));
    },
    setPermission: (answer) => permit(checkArgument('setPermission', permissions, answer) === 'granted'),
    setAppState(given) {
      const state = checkArgument('setAppState', appStates, given);
      const isMove = (state === 'active') !== (phone.appState === 'active');
      phone.appState = state;
      if (isMove && reactNative.AppState) moveApp(reactNative.AppState, phone.isAndroid, state !== 'active');
    },
    uninstall,
  };
}
