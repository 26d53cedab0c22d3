// The app under test. It knows nothing of bluerig.
const { once } = require('node:events');
const noble = require('@abandonware/noble');

const RETRY_MS = 30_000;

/** Reports the thermostat's battery each time that it connects, and tries again 30 s after a lost link. */
exports.watchBattery = async function watchBattery(report) {
  if (noble.state !== 'poweredOn') await once(noble, 'stateChange');
  noble.startScanning();
  const [thermostat] = await once(noble, 'discover');
  noble.stopScanning();
  thermostat.once('disconnect', () => setTimeout(() => void watchBattery(report), RETRY_MS));
  await thermostat.connectAsync();
  const { characteristics } = await thermostat.discoverSomeServicesAndCharacteristicsAsync(
    ['180f'],
    ['2a19'],
  );
  report((await characteristics[0].readAsync())[0]);
};
