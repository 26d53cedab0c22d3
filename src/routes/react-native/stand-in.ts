// Only Metro and Jest's preset can load React Native. Elsewhere, this is as much of it as the libraries and an app's Bluetooth code use.
import { EventEmitter } from 'node:events';
import { addEventListener, type AppStateModule } from './app-state.js';

type Listener = (body: unknown) => void;

export interface ReactNative {
  NativeModules: object;
  DeviceEventEmitter: { emit(name: string, body: unknown): unknown };
  Platform: object;
  AppState?: AppStateModule;
  PermissionsAndroid?: object;
}

const PERMISSIONS = [
  'BLUETOOTH_SCAN',
  'BLUETOOTH_CONNECT',
  'BLUETOOTH_ADVERTISE',
  'ACCESS_FINE_LOCATION',
  'ACCESS_COARSE_LOCATION',
];
const KEY = 'bluerig.reactNative';

export function standIn(): ReactNative {
  const events = new EventEmitter().setMaxListeners(0);
  class NativeEventEmitter {
    addListener(name: string, listener: Listener): { remove(): void } {
      events.on(name, listener);
      return { remove: () => void events.off(name, listener) };
    }

    emit(name: string, body: unknown): void {
      events.emit(name, body);
    }
  }
  const parts = {
    NativeModules: {},
    NativeEventEmitter,
    DeviceEventEmitter: new NativeEventEmitter(),
    Platform: {},
    AppState: { currentState: 'active', addEventListener },
    PermissionsAndroid: {
      PERMISSIONS: Object.fromEntries(PERMISSIONS.map((name) => [name, `android.permission.${name}`])),
      RESULTS: { GRANTED: 'granted', DENIED: 'denied', NEVER_ASK_AGAIN: 'never_ask_again' },
    },
  };
  Reflect.set(globalThis, Symbol.for(KEY), parts);
  return parts;
}

interface VitePlugin {
  name: string;
  enforce: 'pre';
  config(): object;
  resolveId(id: string): string | undefined;
  load(id: string): string | undefined;
}

/**
 * Returns a vitest plugin that replaces `react-native` with the stand-in, and loads the two libraries from their built files.
 * @example export default defineConfig({ plugins: [reactNativePlugin()] });
 */
export function reactNativePlugin(): VitePlugin {
  const own = '\0bluerig/react-native';
  return {
    name: 'bluerig-react-native',
    enforce: 'pre',
    config: () => ({
      resolve: {
        alias: [
          { find: /^react-native-ble-plx$/, replacement: 'react-native-ble-plx/lib/module/index.js' },
          { find: /^react-native-ble-manager$/, replacement: 'react-native-ble-manager/dist/esm/index.js' },
        ],
      },
      test: { server: { deps: { inline: [/react-native-ble-(plx|manager)/] } } },
    }),
    resolveId: (id) => (id === 'react-native' ? own : undefined),
    load: (id) =>
      id === own
        ? `import 'bluerig/react-native';
export const { NativeModules, NativeEventEmitter, DeviceEventEmitter, Platform, AppState, PermissionsAndroid } = globalThis[Symbol.for('${KEY}')];`
        : undefined,
  };
}
