import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { client, eventually, serve } from '../support/console.js';
import { folderWith, lacks, root, spawned } from '../support/files.js';
import { control, scenarioOf } from '../support/rigs.js';

function call(url: string, path: string, body?: unknown, headers = {}) {
  return new Promise<[number, any]>((resolve, reject) => {
    request(
      new URL(path, url),
      { method: body === undefined ? 'GET' : 'POST', headers },
      async (response) => {
        const text = (await response.toArray()).join('');
        resolve([response.statusCode!, text.startsWith('{') ? JSON.parse(text) : text]);
      },
    )
      .on('error', reject)
      .end(typeof body === 'string' ? body : JSON.stringify(body));
  });
}

test('serve takes steps, shows a device, and restarts it', async () => {
  const scenario = scenarioOf([control('big', 'uint64', { value: 1 })], {
    state: { n: 0 },
    invariants: ['n < 5'],
  });
  const { url, output } = await serve(
    join(folderWith({ 'a.json': JSON.stringify(scenario) }), 'a.json'),
    '--speed',
    '20',
  );
  const steps = (body, headers?) => call(url, '/api/steps', body, headers);

  expect(await steps('["connect", {"write": {"control": "big", "value": 18446744073709551615}}]')).toEqual([
    200,
    { warnings: [] },
  ]);
  expect(await call(url, '/api/devices/device')).toMatchObject([
    200,
    { state: { n: 0 }, values: { big: { value: '18446744073709551615', writes: ['ff'.repeat(8)] } } },
  ]);
  expect(
    await steps([{ wait: '1ms' }, { expectDevice: { id: 'n', value: 1 } }, { set: { id: 'n', value: 2 } }]),
  ).toMatchObject([422, { failure: { step: 1, expected: '1', actual: '0' } }]);
  expect(await steps([{ set: { id: 'n', value: 5 } }])).toMatchObject([
    422,
    { failure: { message: expect.stringContaining('invariant is broken') } },
  ]);
  expect(await call(url, '/api/restart', '')).toEqual([200, {}]);
  expect(await call(url, '/api/devices/device')).toMatchObject([
    200,
    { state: { n: 0 }, values: { big: { writes: [] } } },
  ]);
  await (await client(url)).step({ set: { id: 'n', value: 5 } });
  await eventually(() => expect(output.stderr.match(/invariant is broken/g)).toHaveLength(2));
  expect(await call(url, '/api/restart', '')).toMatchObject([
    422,
    { failure: { message: expect.stringContaining('invariant is broken') } },
  ]);
  expect(await steps([{ fault: { disconnect: 'remote-user' } }])).toMatchObject([
    422,
    { failure: { hint: 'There was no link to end.' } },
  ]);

  const NEVER = {
    warnings: [expect.stringMatching(/"on: read" fault of a request: This fault never fired/)],
  };
  const armed = { fault: { on: 'read', drop: true } };
  expect(await steps([armed, 'clearFaults'])).toEqual([200, NEVER]);
  expect(await steps([armed])).toEqual([200, { warnings: [] }]);
  expect(await call(url, '/api/restart', { seed: 2 })).toEqual([
    400,
    { error: expect.stringContaining('seed') },
  ]);
  expect((await call(url, '/api/restart?seed=2', ''))[0]).toBe(400);
  expect(await call(url, '/api/restart', {})).toEqual([200, NEVER]);

  for (const body of [
    '',
    '[',
    '{}',
    '[]',
    '["conect"]',
    '["launch"]',
    '- connect',
    JSON.stringify(Array(5000).fill('pair')),
  ])
    expect([body.slice(0, 12), ...(await steps(body))]).toEqual([
      body.slice(0, 12),
      400,
      { error: expect.any(String) },
    ]);
  expect((await steps([{ wait: '1ms' }], { Origin: 'http://localhost:1' }))[0]).toBe(403);
  expect([(await call(url, '/api/devices/other'))[0], (await call(url, '/api/steps'))[0]]).toEqual([
    404, 404,
  ]);
  await (await client(url)).send({ do: 'pace', paused: true });
  expect((await steps([{ wait: '1ms' }]))[0]).toBe(409);
});

test.skipIf(lacks('python3'))('run gives its address to the example in Python', async () => {
  expect(
    await spawned([
      'run',
      'thermostat',
      '--speed',
      '20',
      '--',
      'python3',
      join(root, 'examples/http/drive.py'),
    ]),
  ).toEqual({ status: 0, stdout: 'The target is 23\n', stderr: '' });
});

test('run refuses a foreign Origin too', async () => {
  const program = `fetch(process.env.BLUERIG_URL + '/api/restart', { method: 'POST', headers: { Origin: 'http://localhost:1' } }).then(({ status }) => console.log(status))`;
  expect((await spawned(['run', 'starter', '--', 'node', '-e', program])).stdout).toBe('403\n');
});
