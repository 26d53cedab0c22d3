// Dims a lamp. It knows nothing of bluerig.
const noble = require('@abandonware/noble');

noble.on('stateChange', (state) => state === 'poweredOn' && noble.startScanning(['fff0']));
noble.once('discover', async (lamp) => {
  lamp.once('disconnect', () => {
    console.log('failed: the lamp is gone');
    process.exit(1);
  });
  await noble.stopScanningAsync();
  await lamp.connectAsync();
  const { characteristics } = await lamp.discoverSomeServicesAndCharacteristicsAsync(['fff0'], ['fff1']);
  await characteristics[0].writeAsync(Buffer.of(Number(process.argv[2])), false);
  console.log('dimmed');
  process.exit(0);
});
