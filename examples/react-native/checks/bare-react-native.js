// React Native needs its native half to start. This takes its place under the live route, and has no Bluetooth.
const listeners = new Set();

export class NativeEventEmitter {
  addListener(name, listener) {
    const subscription = { name, listener, remove: () => listeners.delete(subscription) };
    listeners.add(subscription);
    return subscription;
  }
}

export const DeviceEventEmitter = {
  emit: (name, body) => listeners.forEach((each) => each.name === name && each.listener(body)),
};
export const NativeModules = Object.freeze({});
export const Platform = { OS: globalThis.platform };
