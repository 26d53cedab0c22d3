import { expect, test } from 'vitest';
import { folderWith, spawned } from '../support/files.js';

const value = { id: 'v', uuid: 'fff1', properties: ['read', 'write'], format: 'uint8', value: 7 };
async function run(command: string, device: object, more: object, ...options: string[]) {
  const services = [{ uuid: 'fff0', characteristics: [{ ...value, ...more }] }];
  const cwd = folderWith({
    'd.yaml': JSON.stringify({ version: 1, devices: { d: { services, ...device } } }),
  });
  const { status, stdout, stderr } = await spawned([command, 'd.yaml', ...options], cwd);
  return { status, stdout: stdout + stderr };
}

test('inspect reads what is behind a passkey', async () => {
  const { stdout } = await run(
    'inspect',
    { pairing: { io: 'display' } },
    { authenticated: true, value: 0xab },
    '--gatt',
  );
  expect(stdout).toMatch(/\bab\b/);
});

test('lint names a value that no phone can use', async () => {
  expect((await run('lint', { pairing: { io: 'none' } }, { authenticated: true })).stdout).toContain(
    'never-authenticated',
  );
  expect((await run('lint', { pairing: { io: 'display' } }, { authenticated: true })).stdout).not.toContain(
    'never-authenticated',
  );
});

test('fuzz gets behind a passkey, and does not blame a device for its private address', async () => {
  const options = ['--seed', '1', '--time', '4s'];
  const locked = await run(
    'fuzz',
    { pairing: { io: 'display' }, invariants: ['v == 7'] },
    { authenticated: true },
    ...options,
  );
  expect([locked.status, locked.stdout]).toEqual([1, expect.stringContaining('v == 7')]);
  expect((await run('fuzz', { addressType: 'private' }, {}, '--seed', '1', '--time', '1s')).status).toBe(0);
});
