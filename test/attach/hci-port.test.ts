import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { client, eventually, serveWithHci, start } from '../support/console.js';
import { bundled, folderWith, root } from '../support/files.js';

const THERMOSTAT = bundled('thermostat.yaml');
const RESET = '01030c00';
const RESET_DONE = '040e0401030c00';

function rawHost(port: number) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.on('close', resolve));
  let heard = '';
  socket.on('data', (data) => (heard += data.toString('hex')));
  const send = (digits: string) =>
    new Promise((resolve) => socket.write(Buffer.from(digits, 'hex'), resolve));
  return { socket, closed, send, hears: (digits: string) => eventually(() => expect(heard).toBe(digits)) };
}

test('ble-host, as a central, reads, writes, subscribes and pairs', async () => {
  const { hciPort, url } = await serveWithHci(THERMOSTAT, '--speed', '4');
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [join(root, 'examples/other-host/central.cjs'), `${hciPort}`],
    { cwd: folderWith(), timeout: 60_000 },
  );
  expect(stdout).toBe(
    'target 20\nstatus Heating to 23.0 °C\nerror before pairing 5\nerror after pairing 0\n',
  );
  const { held } = await client(url);
  expect([held('target').value, held('password').value]).toEqual([23, 'secret']);
});

test('ble-host, as a peripheral with a random address, is read by our central', async () => {
  const { hciPort, url } = await serveWithHci(THERMOSTAT, '--speed', '4');
  const device = `
    const { BleManager, AdvertisingDataBuilder } = require('ble-host');
    const transport = require('./examples/other-host/transport.cjs')(${hciPort});
    BleManager.create(transport, { staticRandomAddress: 'C0:00:00:00:00:01' }, (error, manager) => {
      process.chdir(${JSON.stringify(folderWith())});
      const descriptors = [{ uuid: '2000face-5b1e-4c3a-9d20-7f6e5d4c3b2a', value: '{type:text,label:Theirs}' }];
      const characteristics = [{ uuid: 0xfff1, properties: ['read'], readPerm: 'encrypted', value: 'x'.repeat(300), descriptors }];
      manager.gattDb.addServices([{ uuid: 0xfff0, characteristics }]);
      manager.setAdvertisingData(new AdvertisingDataBuilder().addLocalName(true, 'Theirs').build());
      manager.startAdvertising({}, () => {});
    });`;
  const child = spawn(process.execPath, ['-e', device], { cwd: root, stdio: 'inherit' });
  onTestFinished(() => void child.kill());
  const { view, connect: connectApp } = await client(url);
  await eventually(() =>
    expect(view.apps[0].sightings).toContainEqual(expect.objectContaining({ name: 'Theirs' })),
  );
  expect(await connectApp('app-1', { address: 'c0:00:00:00:00:01', negotiateMtu: false })).toEqual({});
  expect(view.apps[0].connection).toMatchObject({
    encrypted: true,
    tabs: [{ controls: [{ label: 'Theirs', value: 'x'.repeat(300) }] }],
  });
});

test('packets may be split or joined', async () => {
  const { send, hears } = rawHost((await serveWithHci(THERMOSTAT)).hciPort);
  await send(`${RESET}${RESET}01`);
  await hears(RESET_DONE.repeat(2));
  for (const byte of ['03', '0c', '00']) await send(byte);
  await hears(RESET_DONE.repeat(3));
});

test("a malformed packet, or a client that doesn't read, ends that connection only", async () => {
  const { hciPort, output } = await serveWithHci(THERMOSTAT);
  const good = rawHost(hciPort);
  for (const digits of ['47455420', '040e00', '024000ffff']) {
    const bad = rawHost(hciPort);
    await bad.send(digits);
    await bad.closed;
  }
  const deaf = rawHost(hciPort);
  deaf.socket.pause();
  for (let round = 0; round < 500 && !output.stderr.includes('stopped reading'); round++) {
    await deaf.send('01021000'.repeat(10_000));
    await good.send(RESET);
    await good.hears(RESET_DONE.repeat(round + 1));
  }
  expect(output.stderr).toMatch(/0x47 is not an H4 packet type[^]*claims 65535 bytes[^]*stopped reading/);
  expect(good.socket.destroyed).toBe(false);
});

test('a port in use gets a clear message', async () => {
  const { hciPort } = await serveWithHci(THERMOSTAT);
  const { child, output } = start(['serve', THERMOSTAT, '--port', '0', '--hci-port', `${hciPort}`]);
  expect([(await once(child, 'close'))[0], output.stderr]).toEqual([
    2,
    expect.stringContaining('another with --hci-port'),
  ]);
});
