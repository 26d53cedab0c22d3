// Dims a lamp. It knows nothing of bluerig.
const { setTimeout: sleep } = require('node:timers/promises');
const { createBluetooth } = require('node-ble');

const session = createBluetooth();

async function dim(level) {
  const adapter = await session.bluetooth.defaultAdapter();
  await adapter.startDiscovery();
  while ((await adapter.devices()).length === 0) await sleep(100);
  const lamp = await adapter.getDevice((await adapter.devices())[0]);
  await lamp.connect();
  const service = await (await lamp.gatt()).getPrimaryService('0000fff0-0000-1000-8000-00805f9b34fb');
  const brightness = await service.getCharacteristic('0000fff1-0000-1000-8000-00805f9b34fb');
  await brightness.writeValueWithResponse(Buffer.of(level));
  console.log('dimmed');
}

dim(Number(process.argv[2]))
  .catch((error) => {
    console.log(`failed: ${error.message}`);
    process.exitCode = 1;
  })
  .finally(() => session.destroy());
