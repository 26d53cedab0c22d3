// Runs in the app, where the two libraries get it in place of `react-native`.
import { socketSystem } from '../system/socket-system.js';
import { NativeModules } from './native-modules.js';
import { NativePhone } from './native-phone.js';
import type { ReactNative } from './stand-in.js';

export interface LiveSetup {
  server: string;
  token?: string;
  as?: string;
}

export function withLiveModules(reactNative: ReactNative, { server, token, as }: LiveSetup): object {
  const { OS } = reactNative.Platform as { OS: string };
  const platform = OS === 'android' ? 'android' : 'ios';
  const remedy = platform === 'android' ? `, and "adb reverse" for its port` : '';
  const away = `bluerig at ${server} is not running, or refuses this app. Run "bluerig serve"${remedy}. Until it answers, Bluetooth is off.`;
  let wasReachable: boolean | undefined;
  const onReachable = (isReachable: boolean): void => {
    if (isReachable === wasReachable) return;
    if (!isReachable) console.warn(away);
    else console.info(`Bluetooth is simulated by bluerig at ${server}.`);
    if (wasReachable !== undefined) void phone.askPower();
    wasReachable = isReachable;
  };
  // An uncaught error shows React Native's red screen.
  const onCrash = (message: string): void =>
    void setTimeout(() => {
      throw new Error(message);
    });
  const system = socketSystem({ server, token, as, platform, away, onReachable });
  const phone = new NativePhone(system, platform, { onCrash });
  reactNative.AppState?.addEventListener('change', (state) => {
    phone.appState = state === 'background' ? state : 'active';
  });
  const modules = new NativeModules((name, body) => void reactNative.DeviceEventEmitter.emit(name, body));
  modules.use(phone);
  const { BlePlx, BleManager } = modules;
  const get = (name: string): unknown => (name === 'BleManager' ? BleManager : null);
  // React Native's exports are getters, which must not all run.
  return Object.create(reactNative, {
    NativeModules: { value: { BlePlx, BleManager } },
    TurboModuleRegistry: { value: { get, getEnforcing: get } },
  }) as object;
}
