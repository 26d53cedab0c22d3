// A plain noble program: it prints the thermostat's battery level.
import noble from '@abandonware/noble';

noble.on('stateChange', async (state) => {
  if (state === 'poweredOn') await noble.startScanningAsync();
});

noble.once('discover', async (peripheral) => {
  await noble.stopScanningAsync();
  await peripheral.connectAsync();
  const { characteristics } = await peripheral.discoverSomeServicesAndCharacteristicsAsync(
    ['180f'],
    ['2a19'],
  );
  const [level] = await characteristics[0].readAsync();
  console.log(`${peripheral.advertisement.localName}: ${level}%`);
  await peripheral.disconnectAsync();
  process.exit(0);
});
