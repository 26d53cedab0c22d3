// Dims a lamp. It knows nothing of bluerig.
import { BleManager } from 'react-native-ble-plx';

export async function dim(level) {
  const manager = new BleManager();
  try {
    await new Promise((resolve) =>
      manager.onStateChange((state) => state === 'PoweredOn' && resolve(), true),
    );
    const lamp = await new Promise((resolve, reject) => {
      manager
        .startDeviceScan(['fff0'], null, (error, device) => (error ? reject(error) : resolve(device)))
        .catch(reject);
    });
    await manager.stopDeviceScan();
    await lamp.connect();
    await lamp.discoverAllServicesAndCharacteristics();
    await lamp.writeCharacteristicWithResponseForService('fff0', 'fff1', btoa(String.fromCharCode(level)));
  } finally {
    await manager.destroy();
  }
}
