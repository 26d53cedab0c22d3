import { request } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { KEPT } from '../../src/console/protocol.js';
import { Guard } from '../../src/routes/remote/guard.js';
import { client, eventually, serve, start } from '../support/console.js';
import { bluerig, bundled, folderWith } from '../support/files.js';
import { control, scenarioOf } from '../support/rigs.js';

const LAMP = bundled('starter.yaml');
const fileOf = (scenario) => join(folderWith({ 'rig.json': JSON.stringify(scenario) }), 'rig.json');

const get = (url: string, headers = {}) =>
  new Promise<any>((resolve, reject) =>
    request(url, { headers, agent: false }, (response) => resolve(response.resume()))
      .on('error', reject)
      .end(),
  );

describe('the guard', () => {
  test('refuses requests and sockets with a foreign Host or Origin', async () => {
    const { url, port } = await serve(LAMP);
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect(await get(url, { host: `localhost:${port}` })).toMatchObject({
      statusCode: 200,
      headers: { 'content-security-policy': expect.stringContaining("default-src 'self'") },
    });
    const foreign = [
      { host: `evil.example:${port}` },
      { host: '127.0.0.1.evil.example' },
      { origin: 'http://evil.example' },
      { origin: 'http://127.0.0.1:1' },
      { origin: 'null' },
    ];
    for (const headers of foreign) {
      expect((await get(url, headers)).statusCode).toBe(403);
      expect((await get(`${url}capture?host=lamp`, headers)).statusCode).toBe(403);
      await expect(client(url, { extraHeaders: headers })).rejects.toThrow();
    }
    await client(url, { extraHeaders: { origin: url.slice(0, -1) } });
  });

  // Without a server, since those in tests stay on loopback.
  test('beyond loopback wants its token, in the address or as a cookie', () => {
    const guard = new Guard('0.0.0.0');
    const refusal = (url, headers = {}) =>
      guard.refusal({ url, socket: { localPort: 7 }, headers: { host: 'localhost:7', ...headers } });
    expect(guard.token).not.toBe(new Guard('0.0.0.0').token);
    expect([
      refusal(`/?token=${guard.token}`),
      refusal('/', { cookie: `a=b; bluerig-7=${guard.token}` }),
    ]).toEqual([undefined, undefined]);
    for (const url of ['/', '/?token=', `/?token=${'x'.repeat(24)}`]) expect(refusal(url)).toContain('token');
    expect(refusal(`/?token=${guard.token}`, { host: 'evil.example' })).toContain('Host');
  });
});

test('a bad message gets an error and changes nothing', async () => {
  const { socket, send, view, connect } = await client((await serve(LAMP, '--speed', '50')).url);
  await connect();
  await send({ do: 'pace', paused: true });
  const state = () => JSON.stringify([view.rig, view.apps, view.device]);
  const before = state();
  const steps = [
    { wait: '1h' },
    { set: { id: 'brightness', value: 999 } },
    { set: { id: 'brightness', value: 'x'.repeat(20_000) } },
    { write: { central: 'app-1', control: 'Power', value: 3 } },
    { fault: { central: 'stranger', adapter: 'off' } },
    { read: { control: 'Power', fails: 'timeout' } },
    null,
  ];
  const commands = [
    null,
    [],
    {},
    { do: '__proto__' },
    { do: 'pace', speed: 0 },
    { do: 'pace', extra: 1 },
    { do: 'watch', device: 'x' },
    { do: 'closeApp', app: 'app-1' },
  ];
  for (const command of [...commands, ...steps.map((step) => ({ do: 'step', step }))]) {
    expect(await send(command)).toEqual({ error: expect.stringMatching(/\w+ \w+/) });
  }
  for (const [event, message] of [
    ['command', '{'],
    ['command', { do: 'restart' }],
    ['other', '{}'],
  ]) {
    expect(await socket.emitWithAck(event, message)).toHaveProperty('error');
  }
  expect(await connect()).toHaveProperty('error');
  expect(state()).toBe(before);
});

test('history is bounded, and a page that takes no frame is sent no more', async () => {
  const flood = scenarioOf([control('count', 'uint32')], {
    behavior: [{ every: '1ms', set: { count: 'count + 1' } }],
  });
  const { url } = await serve(fileOf(flood), '--speed', '20');
  const [busy, stuck] = [await client(url), await client(url)];
  let unanswered = 0;
  stuck.socket.off('frame').on('frame', () => unanswered++);
  await busy.connect();
  await eventually(() => expect(busy.held('count').value).toBeGreaterThan(50_000));
  expect(busy.frames.length).toBeLessThan(400);
  expect(unanswered).toBe(1);
  expect((await client(url)).frames[0].air.entries).toHaveLength(KEPT.air);
});

test('pausing stops the clock, and the plot follows the room', async () => {
  const { send, view, frames } = await client(
    (await serve(bundled('thermostat.yaml'), '--speed', '3600')).url,
  );
  const rooms = () => frames.flatMap((frame) => frame.samples?.entries ?? []).map(([, room]) => room);
  await eventually(() => expect(Math.max(...rooms())).toBeGreaterThan(19.5));
  await send({ do: 'pace', paused: true });
  const pausedAt = view.nowMs;
  for (let turn = 0; turn < 200; turn++) await send({ do: 'pace', speed: 3600 });
  expect([view.nowMs, view.device.plottable[0].id]).toEqual([pausedAt, 'room']);
});

test("a rule's error is shown once, and the rig goes on", async () => {
  const server = await serve(
    fileOf(scenarioOf([control('it', 'uint8')], { behavior: [{ every: '1s', set: { it: '1 / 0' } }] })),
    '--speed',
    '100',
  );
  const { view, connect } = await client(server.url);
  await eventually(() => expect(view.nowMs).toBeGreaterThan(70_000));
  expect([view.rig.notices, await connect()]).toEqual([[expect.stringContaining('divides by zero')], {}]);
});

test('a recording of two apps, a lost link and an idle fault replays', async () => {
  const { send, step, view, connect } = await client(
    (await serve(bundled('thermostat.yaml'), '--speed', '50')).url,
  );
  await connect();
  await send({ do: 'record', action: 'start' });
  await send({ do: 'openApp' });
  await connect('app-2', { mask: '####fbce' });
  await step({ write: { central: 'app-2', control: 'Network', value: 'a: "b"\n#\u009b' } });
  await step({ fault: { central: 'app-1', disconnect: 'remote-user' } });
  await eventually(() => expect(view.apps[0].connection.state).toBe('ready'));
  await step({ fault: { on: 'pairing', drop: true } });
  await send({ do: 'disconnect', app: 'app-2' });
  await send({ do: 'record', action: 'stop' });
  await eventually(() => expect(view.recording.phase).toBe('done'));
  expect(view.recording.failure).toBeUndefined();
  expect(view.recording.text).toMatch(
    /as: app-1[^]*mask: "####fbce"[^]*"a: \\"b\\"\\n#\\u009b"[^]*drop: true, optional: true[^]*disconnect: { central: app-2 }/,
  );
});

test('a recording from Explorer fails once the device has other values, or sends none', async () => {
  const scenario = (hex: string, text: string, rule: string) => `
devices:
  d:
    services:
      - uuid: fff0
        characteristics:
          - { uuid: fff1, properties: [read], hex: '${hex}', descriptors: [{ uuid: 2901, text: ${text} }] }
          - { id: news, uuid: fff2, properties: [notify], format: uint8, value: 0 }
    behavior: [${rule}]
`;
  const RULE = '{ onSubscribe: news, set: { news: 9 } }';
  const file = join(folderWith({ 'd.yaml': scenario('2a', 'Old', RULE) }), 'd.yaml');
  const { send, step, view, connect } = await client((await serve(file, '--speed', '50')).url);
  await send({ do: 'record', action: 'start' });
  await connect();
  await step({ read: { central: 'app-1', uuid: 'fff1' } });
  await step({ read: { central: 'app-1', uuid: 'fff1', descriptor: '2901' } });
  await step({ subscribe: { central: 'app-1', uuid: 'fff2' } });
  await step({ read: { central: 'app-1', uuid: '2a00' } });
  await send({ do: 'record', action: 'stop' });
  await eventually(() => expect(view.recording.phase).toBe('done'));
  const statusWith = (devices: string) =>
    bluerig(['test', 'd.yaml'], folderWith({ 'd.yaml': `${devices}tests:\n${view.recording.text}` })).status;
  const variants = [
    scenario('2a', 'Old', RULE),
    scenario('2b', 'Old', RULE),
    scenario('2a', 'New', RULE),
    scenario('2a', 'Old', ''),
  ];
  expect(variants.map(statusWith)).toEqual([0, 1, 1, 1]);
});

test('a port in use and a broken file get a clear message', async () => {
  const { port } = await serve(LAMP);
  for (const [args, words] of [
    [[LAMP, '--port', port], `Port ${port} is in use`],
    [['missing.yaml'], 'no such file'],
  ]) {
    const { ended, output } = start(['serve', ...args]);
    expect([await ended, output.stderr]).toEqual([2, expect.stringContaining(words)]);
  }
});
