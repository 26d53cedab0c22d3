// The app under test. It takes a noble, and knows nothing of bluerig.
import { once } from 'node:events';

const BRIGHTNESS = '0a0010025b1e4c3a9d207f6e5d4c3b2a';

/** noble never calls back after a lost link or a refused write, so the whole job has a deadline. */
export function dim(noble, level) {
  let timer;
  const deadline = new Promise(
    (_, reject) => (timer = setTimeout(() => reject(new Error('The lamp does not answer.')), 20_000)),
  );
  return Promise.race([dimWithoutDeadline(noble, level), deadline]).finally(() => clearTimeout(timer));
}

export async function dimWithoutDeadline(noble, level) {
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [lamp] = await once(noble, 'discover');
  await noble.stopScanningAsync();
  await lamp.connectAsync();
  const { characteristics } = await lamp.discoverAllServicesAndCharacteristicsAsync();
  await characteristics.find(({ uuid }) => uuid === BRIGHTNESS).writeAsync(Buffer.of(level), false);
}
