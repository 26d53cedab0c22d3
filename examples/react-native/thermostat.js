// Only react-native-ble-plx: nothing here knows of bluerig.
import { BleManager } from 'react-native-ble-plx';

const CLIMATE = '0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a';
const ROOM = '0a000102-5b1e-4c3a-9d20-7f6e5d4c3b2a';
const TARGET = '0a000103-5b1e-4c3a-9d20-7f6e5d4c3b2a';
const PATIENCE_MS = 15_000;

const manager = new BleManager();
const decode = ({ value }) =>
  new Float32Array(Uint8Array.from(atob(value), (byte) => byte.charCodeAt(0)).buffer)[0];
const encode = (celsius) => btoa(String.fromCharCode(...new Uint8Array(Float32Array.of(celsius).buffer)));

/** On iOS the state is unknown at first. */
const stateKnown = () =>
  new Promise((resolve) => {
    const watch = manager.onStateChange((state) => state === 'Unknown' || resolve(watch.remove()), true);
  });

function find() {
  let timer;
  return new Promise((resolve, reject) => {
    timer = setTimeout(() => reject(new Error('No thermostat is near')), PATIENCE_MS);
    manager
      .startDeviceScan(null, null, (error, device) => {
        if (error) reject(error);
        else if (device.name?.endsWith('Thermostat')) resolve(device);
      })
      .catch(reject);
  }).finally(() => {
    clearTimeout(timer);
    return manager.stopDeviceScan();
  });
}

/** Tells `onChange` of `{ room }`, `{ target }` and `{ lost }`. */
export async function connectThermostat(onChange) {
  await stateKnown();
  // Without a timeout, iOS would try for ever.
  const device = await (await find()).connect({ timeout: PATIENCE_MS });
  const watch = device.onDisconnected(() => {
    watch.remove();
    onChange({ lost: true });
  });
  const disconnect = () => {
    watch.remove();
    return device.cancelConnection().catch(() => {});
  };
  try {
    await device.discoverAllServicesAndCharacteristics();
    for (const [name, uuid] of Object.entries({ room: ROOM, target: TARGET })) {
      device.monitorCharacteristicForService(
        CLIMATE,
        uuid,
        (error, each) => error || onChange({ [name]: decode(each) }),
      );
      onChange({ [name]: decode(await device.readCharacteristicForService(CLIMATE, uuid)) });
    }
  } catch (error) {
    await disconnect();
    throw error;
  }
  return {
    setTarget: (celsius) =>
      device.writeCharacteristicWithResponseForService(CLIMATE, TARGET, encode(celsius)),
    disconnect,
  };
}
