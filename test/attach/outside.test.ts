// One rig is the outside controller of others. There is no radio here, so --adapter meets only a stand-in for its addon.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { client, eventually, serve, serveWithHci, start } from '../support/console.js';
import { bundled, folderWith, root } from '../support/files.js';

const THERMOSTAT = bundled('thermostat.yaml');
const EXAMPLE = join(root, 'examples/real-hardware');

async function finished(args: string[], options?) {
  const { ended, output } = start(args, options);
  return { status: await ended, ...output };
}

const withAddon = (source: string) => ({
  cwd: folderWith({ 'node_modules/@stoprocent/bluetooth-hci-socket/index.js': source }),
});

test('a device published through one outside controller is tested and inspected through another', async () => {
  const air = await serveWithHci(bundled('beacon.yaml'));
  const hci = ['--hci', `127.0.0.1:${air.hciPort}`];
  const { held, view, step, frames } = await client((await serve(THERMOSTAT, ...hci)).url);

  const tested = await finished(['test', EXAMPLE, ...hci]);
  expect(tested).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(
      /- a refused write is noticed \(skipped: "fault" needs the simulator\)\n\n2 passed, 0 failed, 1 skipped/,
    ),
  });
  await eventually(() => expect([held('target').value, view.device.centrals]).toEqual([21.5, []]));
  expect(frames.flatMap((frame) => frame.air?.entries ?? []).map(({ text }) => text)).toContain(
    'Write Target °C = 21.5',
  );

  await step({ fault: { reboot: true } });
  const inspected = await finished(['inspect', join(EXAMPLE, 'thermostat.yaml'), '--mtu', '517', ...hci]);
  expect(inspected).toMatchObject({ status: 0, stdout: expect.stringMatching(/Target °C +21.5/) });

  const allSkipped = await finished(['test', EXAMPLE, '--grep', 'refused', '--reporter', 'junit', ...hci]);
  expect(allSkipped).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('<skipped message='),
    stderr: expect.stringContaining('No test ran'),
  });
});

test('--adapter takes the same path, and sends one command at a time', async () => {
  const { hciPort } = await serveWithHci(THERMOSTAT);
  const addon = `
    module.exports = class extends require('events') {
      bindUser(adapter) { console.error('hci' + adapter); }
      start() {
        this.wire = require(${JSON.stringify(join(root, 'examples/other-host/transport.cjs'))})(${hciPort});
        this.wire.on('data', (packet) => {
          if (packet[0] === 4 && (packet[1] === 14 || packet[1] === 15)) this.busy = false;
          this.emit('data', packet);
        });
      }
      write(packet) {
        if (packet[0] === 1 && this.busy) throw new Error('two commands at once');
        this.busy ||= packet[0] === 1;
        this.wire.write(packet);
      }
      stop() { setImmediate(() => process.exit()); }
    };`;
  expect(
    await finished(['test', EXAMPLE, '--grep', 'target', '--adapter', '3'], withAddon(addon)),
  ).toMatchObject({ status: 0, stderr: 'hci3\n' });
});

test.each([
  ['EPERM', 'Operation not permitted', 'setcap'],
  ['EBUSY', 'Device or resource busy', 'hciconfig hci0 down'],
  ['ENODEV', 'No such device', 'plugged in'],
])('an adapter that fails with %s gets a remedy', async (code, message, remedy) => {
  const addon = `module.exports = class extends require('events') { bindUser() { throw Object.assign(new Error('${message}'), { code: '${code}' }); } };`;
  expect(
    await finished(['serve', THERMOSTAT, '--port', '0', '--adapter', '0'], withAddon(addon)),
  ).toMatchObject({ status: 2, stderr: expect.stringContaining(remedy) });
});

test.each([
  ['is silent', () => {}, 'did not answer'],
  ['hangs up', (socket) => socket.end(), 'is not there'],
  ['speaks something else', (socket) => socket.write('HTTP/1.1'), 'not an H4 packet type'],
])('a controller that %s gets a remedy', async (_, behave, words) => {
  const server = createServer((socket) => behave(socket.on('error', () => {}).resume())).listen(
    0,
    '127.0.0.1',
  );
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const hci = `127.0.0.1:${(server.address() as any).port}`;
  expect(await finished(['inspect', THERMOSTAT, '--hci', hci])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});
