// Programs that share no code with bluerig.
import { execFile, execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { everything, noise, tight } from '../support/classic.js';
import { client, eventually, serve, serveWithHci } from '../support/console.js';
import { bluerig, folderWith, lacks, root, spawned } from '../support/files.js';
import { bytes } from '../support/rigs.js';

const outputOf = (program: string, args: string[], cwd: string) =>
  new Promise<string>((resolve) =>
    execFile(program, args, { cwd, timeout: 90_000 }, (_, stdout) => resolve(stdout)),
  );

async function bridged(file: string, kind: string) {
  const server = await serve(file, `--${kind}-port`, '0', '--speed', '100');
  await eventually(() => expect(server.output.stderr).toContain('service of'));
  return { ...server, port: Number(/service of \S+ is at 127.0.0.1:(\d+)/.exec(server.output.stderr)![1]) };
}

function socketTo(port: number) {
  const socket = connect({ host: '127.0.0.1', port });
  onTestFinished(() => void socket.destroy());
  return socket;
}

test.skipIf(lacks('tshark'))('Wireshark decodes a file transfer, with nothing malformed', () => {
  const folder = folderWith();
  expect(bluerig(['test', 'file-server', '--grep', 'listed', '--capture', folder]).status).toBe(0);
  expect(readdirSync(folder)).toHaveLength(2);
  for (const name of readdirSync(folder)) {
    const values = (filter: string, field: string) => [
      ...new Set(
        execFileSync('tshark', ['-r', join(folder, name), '-Y', filter, '-T', 'fields', '-e', field], {
          encoding: 'utf8',
          stdio: ['ignore', 'pipe', 'ignore'],
        })
          .split(/[\n,]/)
          .filter(Boolean),
      ),
    ];
    expect(values('_ws.malformed || _ws.expert.severity >= warning', 'frame.number')).toEqual([]);
    expect(values('btl2cap.cmd_code == 2', 'btl2cap.psm')).toEqual(['0x0001', '0x0003']);
    expect(values('btsdp', 'btsdp.service_name')).toEqual(['File Transfer', 'Object Push']);
    expect(values('btrfcomm', 'btrfcomm.max_frame_size')).toEqual(['1011']);
    expect(values('obex', 'obex.name')).toEqual(['logs', 'samples.bin', 'notes', 'today.txt']);
  }
});

test.skipIf(lacks('obexftp'))('obexftp puts, lists, gets and deletes 1 MB through --obex-port', async () => {
  const { port, output } = await bridged('file-server', 'obex');
  const [from, to] = [folderWith({ 'big.bin': noise(2 ** 20) }), folderWith()];
  // Its status is 255 even on success.
  const obexftp = (cwd: string, ...args: string[]) =>
    outputOf('obexftp', ['-n', `127.0.0.1:${port}`, '-c', 'logs', ...args], cwd);
  await obexftp(from, '-p', 'big.bin');
  expect(await obexftp(to, '-l')).toContain('<file name="big.bin" size="1048576"/>');
  await obexftp(to, '-g', 'big.bin');
  expect(readFileSync(join(to, 'big.bin')).equals(noise(2 ** 20))).toBe(true);
  await obexftp(to, '-k', 'big.bin');
  expect((await obexftp(to, '-l')).match(/name="[^"]*"/g)).toEqual(['name="boot.log"', 'name="samples.bin"']);
  await outputOf('obexftp', ['-n', `127.0.0.1:${port}`, '-U', 'none', '-H', '-S', '-p', 'big.bin'], from);
  expect(await outputOf('obexftp', ['-n', `127.0.0.1:${port}`, '-l', 'inbox'], to)).toContain('big.bin');
  expect(output.stderr).not.toContain('closed');
});

test('--serial-port answers a client that has sent all it has', async () => {
  const { port } = await bridged('at-module', 'serial');
  expect(String(await everything(socketTo(port).end('AT+ORGL\r\nAT+NAME?\r\n')))).toBe(
    'OK\r\n+NAME:HC-05\r\nOK\r\n',
  );
});

test('each client of --serial-port is a phone of its own, and a lost link closes it', async () => {
  const { port, url, output } = await bridged('chat', 'serial');
  const { view, step } = await client(url);
  const [one, two] = [socketTo(port), socketTo(port)];
  await eventually(() => expect(view.device.centrals).toEqual(['serial-port', 'serial-port-2']));
  let heard = '';
  two.on('data', (data) => (heard += data));
  await eventually(() => expect([one.write('hi\n'), heard][1]).toMatch(/^hi\r\n/));
  await step({ fault: { power: 'off' } });
  expect(String(await everything(one))).toBe('');
  await eventually(() => expect(output.stderr).toContain('supervision-timeout'));
});

test('a bridge without its service is refused', async () => {
  expect(await spawned(['serve', 'chat', '--port', '0', '--obex-port', '0'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('fileTransfer'),
  });
});

test('a host on --hci-port inquires, pages and searches', async () => {
  const { hciPort, url } = await serveWithHci('at-module', '--speed', '100');
  const address = (await client(url)).view.device.address.split(':').reverse().join('');
  const socket = socketTo(hciPort);
  let heard = '';
  socket.on('data', (data) => (heard += data.toString('hex')));
  const hears = async (request: string, answer: string) => {
    socket.write(bytes(request));
    await eventually(() => expect(heard).toContain(tight(answer)));
  };
  await hears('01 0104 05 338b9e 02 01', `04 02 0f 01 ${address} 01 0000 001f00`);
  await hears(`01 0504 0d ${address} 18cc 01 00 0000 00`, `04 03 0b 00 4000 ${address} 01 00`);
  await hears('02 4020 0c00 0800 0100 02 01 0400 0100 4100', '03 01 0800 4000 4100 0000 0000');
  await hears(
    '02 4020 1600 1200 0100 04 02 0400 4000 0000 05 01 0600 4000 0000 0000',
    '05 02 0600 4100 0000 0000',
  );
  await hears('02 4020 1100 0d00 4000 02 0001 0008 3503191101 0001 00', '03 0001 0009 0001 0001 00010000 00');
});

test('ble-host opens a credit-based channel', async () => {
  const cwd = folderWith({ 'a.yaml': 'devices: { d: { channels: [{ psm: 0x80, echo: true }] } }' });
  const { hciPort } = await serveWithHci(join(cwd, 'a.yaml'), '--speed', '20');
  const program = `
    const { BleManager } = require(${JSON.stringify(join(root, 'node_modules/ble-host'))});
    const transport = require(${JSON.stringify(join(root, 'examples/other-host/transport.cjs'))})(${hciPort});
    BleManager.create(transport, {}, (error, manager) => {
      const scanner = manager.startScan({}).once('report', ({ addressType, address }) => {
        scanner.stopScan();
        manager.connect(addressType, address, {}, (connection) => connection.l2capCoCManager.connect(0x80, false, 2000, (result, channel) => {
          const sent = Array.from({ length: 20 }, () => require('crypto').randomBytes(2000));
          const heard = [];
          channel.on('data', (data) => {
            if (heard.push(data) < sent.length) return;
            console.log(result, channel.txMtu, Buffer.concat(heard).equals(Buffer.concat(sent)));
            process.exit();
          });
          for (const packet of sent) channel.send(packet);
        }));
      });
    });`;
  expect(await outputOf(process.execPath, ['-e', program], cwd)).toBe('0 2048 true\n');
});
