// Dims a lamp. It knows nothing of bluerig.
import BleManager from 'react-native-ble-manager';

export async function dim(level) {
  await BleManager.start();
  // iOS drops a scan that starts before it knows that Bluetooth is on.
  await new Promise((resolve, reject) => {
    const check = (state) => state === 'on' && resolve(listening.remove());
    const listening = BleManager.onDidUpdateState(({ state }) => check(state));
    BleManager.checkState().then(check, reject);
  });
  const { id } = await new Promise((resolve, reject) => {
    const listening = BleManager.onDiscoverPeripheral((lamp) => {
      listening.remove();
      resolve(lamp);
    });
    BleManager.scan({ serviceUUIDs: ['fff0'] }).catch(reject);
  });
  await BleManager.stopScan();
  await BleManager.connect(id);
  await BleManager.retrieveServices(id);
  await BleManager.write(id, 'fff0', 'fff1', [level]);
  await BleManager.disconnect(id);
}
