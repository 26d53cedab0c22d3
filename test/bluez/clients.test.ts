import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, folderWith, lacks, root, spawned } from '../support/files.js';
import { lacksPython, PYTHON, pythonEnv } from '../support/python.js';

async function run(name: string, ...command: string[]) {
  const options = ['--bluez', '--strict', '--speed', '3', '--grep', name];
  return await spawned(['test', fixture('bluez/lamp.yaml'), ...options, '--', ...command], root, pythonEnv);
}

const passed = { status: 0, stdout: expect.stringContaining('1 passed') };

test.skipIf(lacksPython('bleak')).each(['a library', 'a passkey'])('bleak: %s', async (name) => {
  expect(await run(name, PYTHON, fixture('bluez/bleak_app.py'))).toMatchObject(passed);
});

test.skipIf(lacksPython('bleak'))('a crash is seen although bleak disconnects first', async () => {
  const cwd = folderWith({
    'app.py': readFileSync(fixture('bluez/bleak_app.py'), 'utf8').replace(
      "if mode == 'pair':",
      "print('up'); 1 / 0\n        if mode == 'pair':",
    ),
    'a.json': JSON.stringify({
      devices: { lamp: { use: fixture('bluez/lamp.yaml') } },
      tests: [{ name: 'it', steps: [{ launch: [] }, { expectOutput: { contains: 'up', within: '1m' } }] }],
    }),
  });
  expect(await spawned(['test', 'a.json', '--bluez', '--', PYTHON, 'app.py'], cwd)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('ZeroDivisionError'),
  });
});

test.skipIf(lacksPython('PyQt6.QtBluetooth'))('Qt Bluetooth', async () => {
  expect(await run('a library', PYTHON, fixture('bluez/qt_app.py'))).toMatchObject(passed);
});

test.skipIf(process.platform === 'win32')('node-ble', async () => {
  expect(await run('a library', 'node', fixture('bluez/node-ble-app.cjs'))).toMatchObject(passed);
});

test.skipIf(lacks('bluetoothctl'))('bluetoothctl', async () => {
  expect(await run('bluetoothctl', 'bluetoothctl')).toMatchObject(passed);
});

test.skipIf(lacksPython('bleak, pytest_asyncio'))('the pytest example', async () => {
  const pytest = [PYTHON, '-m', 'pytest', '-p', 'no:cacheprovider', 'examples/pytest'];
  expect(
    await spawned(['run', 'thermostat', '--bluez', '--speed', '3', '--', ...pytest], root, pythonEnv),
  ).toEqual({
    status: 0,
    stdout: expect.stringContaining('4 passed'),
    stderr: '',
  });
});
