// The workload on stock bleno and noble. They are loaded as bluerig loads them, which is the fastest way we know.
import { randomBytes } from 'node:crypto';
import { loadBleno } from '../dist/sim/stacks/bleno.js';
import { loadNoble } from '../dist/sim/stacks/noble.js';
import { controllerPair } from './least-controller.js';
import { BURST, controls, DESCRIPTOR, MTU, SERVICE } from './workload.js';

const digits = (uuid) => uuid.replaceAll('-', '');
const next = (emitter, event) => new Promise((resolve) => emitter.once(event, resolve));
const host = (port) => ({
  name: 'baseline',
  port,
  clock: { after: (_, run) => process.nextTick(run) },
  random: { bytes: randomBytes },
  warn(message) {
    throw new Error(message);
  },
});

async function publish(port) {
  const { bleno } = loadBleno(host(port));
  const values = controls.map(() => ({ bytes: Buffer.alloc(4) }));
  const characteristics = controls.map(
    ({ uuid, text }, index) =>
      new bleno.Characteristic({
        uuid: digits(uuid),
        properties: ['read', 'write', 'notify'],
        descriptors: [new bleno.Descriptor({ uuid: digits(DESCRIPTOR), value: Buffer.from(text) })],
        onReadRequest: (_offset, answer) => answer(0, values[index].bytes),
        onWriteRequest(bytes, _offset, _withoutResponse, answer) {
          values[index].bytes = bytes;
          answer(0);
        },
        onSubscribe: (_size, notify) => (values[index].notify = notify),
      }),
  );
  await next(bleno, 'stateChange');
  bleno.setServices([new bleno.PrimaryService({ uuid: digits(SERVICE), characteristics })]);
  bleno.startAdvertising('meter0', []);
  await next(bleno, 'advertisingStart');
  return values;
}

export async function open() {
  const [devicePort, centralPort] = controllerPair();
  const values = await publish(devicePort);
  const noble = loadNoble(host(centralPort));
  await next(noble, 'stateChange');
  noble.startScanning([], false);
  const device = await next(noble, 'discover');
  noble.stopScanning();
  await device.connectAsync();
  const found = await device.discoverAllServicesAndCharacteristicsAsync();
  const characteristics = found.characteristics.filter(({ uuid }) => uuid.length === 32);
  for (const each of characteristics) {
    const descriptors = await each.discoverDescriptorsAsync();
    await descriptors.find(({ uuid }) => uuid === digits(DESCRIPTOR)).readValueAsync();
    await each.subscribeAsync();
    await each.readAsync();
  }
  if (device.mtu !== MTU || characteristics.length !== controls.length)
    throw new Error('The baseline is not ready.');

  const [first] = characteristics;
  const bytes = Buffer.alloc(4);
  return {
    read: () => first.readAsync(),
    write: () => first.writeAsync(bytes, false),
    notify: () =>
      new Promise((resolve) => {
        let heard = 0;
        first.on('data', function count() {
          if (++heard < BURST) return;
          first.off('data', count);
          resolve();
        });
        for (let sent = 0; sent < BURST; sent++) values[0].notify(bytes);
      }),
    close: () => device.disconnectAsync(),
  };
}
