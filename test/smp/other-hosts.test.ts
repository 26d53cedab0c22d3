// Code that we didn't write, on the other end.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { client, eventually, serveWithHci } from '../support/console.js';
import { bluerig, fixture, folderWith, lacks } from '../support/files.js';

const PROGRAM = fixture('programs/ble-host-secure.cjs');

test('ble-host, as a central, pairs by Secure Connections and only by the right passkey', async () => {
  const { hciPort } = await serveWithHci(fixture('secure.yaml'), '--speed', '4');
  const pairWith = async (passkey) =>
    (
      await promisify(execFile)(process.execPath, [PROGRAM, 'central', `${hciPort}`, passkey], {
        cwd: folderWith(),
        timeout: 60_000,
      })
    ).stdout;
  expect(await pairWith('042912')).toBe('failed 4\n');
  expect(JSON.parse(await pairWith('042913'))).toEqual({
    sc: true,
    mitm: true,
    bond: true,
    identity: 'public',
    value: '2a',
  });
});

test('ble-host, as a peripheral, shows a passkey that our central types, and the bond holds', async () => {
  const { hciPort, url } = await serveWithHci(fixture('secure.yaml'), '--speed', '4');
  const child = spawn(process.execPath, [PROGRAM, 'peripheral', `${hciPort}`], { cwd: folderWith() });
  onTestFinished(() => void child.kill());
  let printed = '';
  child.stdout.on('data', (data) => (printed += data));
  const { view, send, step, connect } = await client(url);
  const peer = 'c0:00:00:00:00:01';
  const read = () => step({ read: { uuid: 'fff1', central: 'app-1' } });

  await connect('app-1', { address: peer });
  const reading = read();
  await eventually(() =>
    expect([printed, view.apps[0].prompts.length]).toEqual([expect.stringContaining('\n'), 1]),
  );
  await send({ do: 'answer', host: 'app-1', peer, answer: printed.slice(6, 12) });
  expect(await reading).toEqual({});
  await send({ do: 'disconnect', app: 'app-1' });
  await connect('app-1', { address: peer });
  expect([await read(), view.apps[0].connection.authenticated, printed.length]).toEqual([{}, true, 13]);
});

const EVERYTHING = `
devices:
  safe:
    addressType: private
    phy: 2M
    pairing: { io: keyboardDisplay, request: true, bondedOnly: true }
    advertising: { extended: true, phy: coded, manufacturerData: { company: 0xffff, hex: '${'ab'.repeat(200)}' } }
  beacon:
    advertising: { extended: true, connectable: false, serviceData: [${[1, 2, 3].map((each) => `{ uuid: fff${each}, hex: '${'cd'.repeat(200)}' }`).join()}] }
  module: { pairing: { pin: '1234' }, classic: { services: [{ echo: true, encrypted: true }] } }
  keyboard: { pairing: { io: keyboard }, classic: { services: [{ echo: true, psm: 0x1001, authenticated: true }] } }
tests:
  - name: all
    steps:
      - connect: { device: safe, as: phone, addressType: private }
      - pair: { secureConnections: false }
      - pair: { io: keyboard, passkey: '000000', fails: att-error }
      - disconnect
      - connect: { device: safe, as: phone, addressType: private }
      - pair: { device: module, central: phone, pin: '1234' }
      - open: { device: keyboard, psm: 0x1001, as: phone }
`;

test.skipIf(lacks('tshark'))('Wireshark finds nothing malformed in pairing, privacy or Bluetooth 5', () => {
  const cwd = folderWith({ 'all.yaml': EVERYTHING });
  expect(bluerig(['test', 'all.yaml', '--capture', 'air'], cwd)).toMatchObject({ status: 0 });
  const fields = ['_ws.malformed', 'btsmp.opcode', 'bthci_evt.le_meta_subevent', 'bthci_evt.code'];
  const rows = readdirSync(join(cwd, 'air')).flatMap((name) =>
    execFileSync(
      'tshark',
      ['-r', join(cwd, 'air', name), '-T', 'fields', ...fields.flatMap((each) => ['-e', each])],
      {
        encoding: 'utf8',
        stdio: ['ignore', 'pipe', 'ignore'],
      },
    )
      .split('\n')
      .map((line) => line.split('\t')),
  );
  const seen = (column) => [...new Set(rows.flatMap((row) => row[column]?.replace('0x', '') || []))].sort();
  expect(seen(0)).toEqual([]);
  expect(seen(1).join(' ')).toBe('01 02 03 04 05 06 07 08 09 0a 0b 0c 0d');
  expect(seen(2)).toEqual(expect.arrayContaining(['05', '0a', '0c', '0d']));
  expect(seen(3)).toEqual(
    expect.arrayContaining(['06', '08', '16', '17', '18', '30', '31', '32', '34', '36', '3b']),
  );
});
