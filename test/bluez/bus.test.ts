import { existsSync, readdirSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { encodeMessage } from '../../src/dbus/message.js';
import { ADAPTER, serveBluez } from '../support/bluez.js';
import { eventually, start } from '../support/console.js';
import { bluerig, fixture, folderWith, plainEnv, root, spawned } from '../support/files.js';

const LAMP_FILE = fixture('bluez/lamp.yaml');
const HANDSHAKE = Buffer.from('\0AUTH EXTERNAL 30\r\nBEGIN\r\n');
const call = (destination: string, name: string, member: string) =>
  encodeMessage({
    type: 1,
    flags: 0,
    serial: 1,
    path: '/',
    destination,
    interface: name,
    member,
    signature: '',
    body: [],
  });
const HELLO = call('org.freedesktop.DBus', 'org.freedesktop.DBus', 'Hello');
const LIST = call('org.bluez', 'org.freedesktop.DBus.ObjectManager', 'GetManagedObjects');

describe.skipIf(process.platform === 'win32')('the bus', () => {
  test('ends a bad client, and only that', async () => {
    const { socket, client, tells } = await serveBluez();
    const good = await client();
    const cases: [Buffer[], string][] = [
      [[Buffer.from('GET / HTTP/1.1\r\n')], 'the first byte is not zero'],
      [[Buffer.from('\0BEGIN\r\n')], 'BEGIN came before AUTH'],
      [[Buffer.from(`\0${'A'.repeat(5000)}`)], 'it is too long'],
      [[HANDSHAKE, LIST], 'its first message was not Hello'],
      [[HANDSHAKE, HELLO, Buffer.alloc(16, 'x')], 'it does not start as a message'],
      [[HANDSHAKE, HELLO, Buffer.from(LIST).fill(1, 4, 8)], 'at most 1048576 are taken'],
      [[HANDSHAKE, HELLO, Buffer.from(LIST).fill('?', 24, 25)], 'an object path is invalid'],
      [[HANDSHAKE, HELLO, ...Array(12_000).fill(LIST)], 'bytes unread'],
    ];
    for (const [parts, words] of cases) {
      const bad = connect(socket).on('error', () => {});
      onTestFinished(() => void bad.destroy());
      const closed = new Promise((resolve) => bad.on('close', resolve));
      bad.pause().write(Buffer.concat(parts));
      await tells(words);
      bad.resume();
      await closed;
      expect(await good.properties(ADAPTER, 'Adapter1')).toMatchObject({ Powered: true });
    }
  });

  test('gives each client only the signals that it asked for', async () => {
    const { client } = await serveBluez();
    const rule = "member='InterfacesAdded'";
    const [deaf, added, changed, former] = await Promise.all(
      [undefined, rule, `path='${ADAPTER}'`, rule].map(client),
    );
    await former.call('/', 'DBus.RemoveMatch', 's', rule);
    await deaf.find();
    const heard = async (each) => (await each.objects(), each.signals.map(({ member }) => member));
    expect(await Promise.all([deaf, added, changed, former].map(heard))).toEqual([
      [],
      ['InterfacesAdded'],
      ['PropertiesChanged'],
      [],
    ]);
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'])(
    "is this user's alone, and gone after %s",
    async (signal) => {
      const { socket, stop, client } = await serveBluez();
      await client();
      expect([statSync(dirname(socket)).mode & 0o777, statSync(socket).mode & 0o777]).toEqual([0o700, 0o600]);
      expect(await stop(signal)).toBe(0);
      expect(existsSync(dirname(socket))).toBe(false);
    },
  );

  test.each([['run'], ['test', '--grep', 'a library']])(
    'is gone when %s is interrupted',
    async (command, ...options) => {
      const TMPDIR = folderWith();
      const cwd = folderWith();
      const waits = "require('fs').writeFileSync('up', ''); setInterval(() => {}, 1000)";
      const { stop } = start([command, LAMP_FILE, '--bluez', ...options, '--', 'node', '-e', waits], {
        cwd,
        env: { ...plainEnv, TMPDIR },
      });
      await eventually(() => expect(readdirSync(cwd)).toEqual(['up']));
      expect(readdirSync(TMPDIR)).toHaveLength(1);
      expect(await stop('SIGTERM')).toBe('SIGTERM');
      expect(readdirSync(TMPDIR)).toEqual([]);
    },
  );

  test("takes the place of the machine's own, in a folder of any name, and tells of a program that met no device", async () => {
    const TMPDIR = join(folderWith({ 'a, é/x': '' }), 'a, é');
    const prints = 'console.log(process.env.DBUS_SYSTEM_BUS_ADDRESS)';
    const env = { TMPDIR, DBUS_SYSTEM_BUS_ADDRESS: 'unix:path=/own' };
    expect(await spawned(['run', LAMP_FILE, '--bluez', '--', 'node', '-e', prints], root, env)).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^unix:path=\/.*\/a%2c%20%c3%a9\/bluerig-\w+\/bus\n$/),
      stderr: expect.stringContaining('found no device through BlueZ'),
    });
    expect(readdirSync(TMPDIR)).toEqual(['x']);
  });

  test.each(['missing', 'x'.repeat(100)])('names a folder that takes no socket', async (name) => {
    const TMPDIR = join(folderWith({ [`${'x'.repeat(100)}/x`]: '' }), name);
    expect(await spawned(['run', LAMP_FILE, '--bluez', '--', 'node', '-v'], root, { TMPDIR })).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('Set TMPDIR'),
    });
  });
});

test('--bluez on test needs a command', () => {
  expect(bluerig(['test', 'starter', '--bluez'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('goes with a command'),
  });
});
