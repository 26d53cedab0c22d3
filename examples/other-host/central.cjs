// ble-host, a stack that shares no code with bluerig, uses the thermostat.
const { once } = require('node:events');
const { BleManager } = require('ble-host');
const tcpTransport = require('./transport.cjs');

const ask = (object, method, ...parameters) =>
  new Promise((resolve) => object[method](...parameters, (...results) => resolve(results.at(-1))));

async function main() {
  const manager = await ask(BleManager, 'create', tcpTransport(Number(process.argv[2])), {});
  const scanner = manager.startScan({});
  const [{ addressType, address }] = await once(scanner, 'report');
  scanner.stopScan();
  const connection = await ask(manager, 'connect', addressType, address, {});

  const all = [];
  for (const service of await ask(connection.gatt, 'discoverAllPrimaryServices')) {
    all.push(...(await ask(service, 'discoverCharacteristics')));
  }
  const [status, target, password] = ['0A000101', '0A000103', '0A000302'].map((start) =>
    all.find(({ uuid }) => uuid.startsWith(start)),
  );

  console.log('target', (await ask(target, 'read')).readFloatLE());
  await ask(connection.gatt, 'exchangeMtu');
  await ask(status, 'writeCCCD', true, false);
  target.write(Buffer.from(Float32Array.of(23).buffer));
  const [news] = await once(status, 'change');
  console.log('status', JSON.parse(news).text);

  console.log('error before pairing', await ask(password, 'write', Buffer.from('secret')));
  connection.smp.sendPairingRequest({ bondingFlags: 0 });
  await once(connection.smp, 'pairingComplete');
  console.log('error after pairing', await ask(password, 'write', Buffer.from('secret')));
  process.exit(0);
}

void main();
