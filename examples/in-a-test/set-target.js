// The code under test. It knows noble, and nothing of bluerig.
import { once } from 'node:events';

const CLIMATE = '0a0001005b1e4c3a9d207f6e5d4c3b2a';
const TARGET = '0a0001035b1e4c3a9d207f6e5d4c3b2a';

export async function setTarget(noble, celsius) {
  await once(noble, 'stateChange');
  await noble.startScanningAsync([CLIMATE]);
  const [thermostat] = await once(noble, 'discover');
  await noble.stopScanningAsync();

  await thermostat.connectAsync();
  const { characteristics } = await thermostat.discoverSomeServicesAndCharacteristicsAsync(
    [CLIMATE],
    [TARGET],
  );
  await characteristics[0].writeAsync(Buffer.from(Float32Array.of(celsius).buffer), false);
  await thermostat.disconnectAsync();
}
