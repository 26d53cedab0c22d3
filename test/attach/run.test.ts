import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { client, eventually, start } from '../support/console.js';
import { bundled, fixture, folderWith, root, spawned } from '../support/files.js';

const THERMOSTAT = bundled('thermostat.yaml');
const APP = readFileSync(join(root, 'examples/program/app.js'), 'utf8');

function project(files) {
  const cwd = folderWith(files);
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  return cwd;
}

const run = (cwd, ...command) => spawned(['run', THERMOSTAT, '--speed', '10', '--', ...command], cwd);

test.each(['@abandonware', '@stoprocent'])(
  "%s's noble lands on the air, from ESM, CommonJS and a child process",
  async (scope) => {
    const app = APP.replace('@abandonware', scope);
    const cwd = project({
      'app.mjs': app,
      'app.cjs': app.replace(/import noble from (.*);/, 'const noble = require($1);'),
      'parent.cjs': "require('child_process').execSync('node app.cjs', { stdio: 'inherit' });",
    });
    for (const file of ['app.mjs', 'parent.cjs']) {
      expect(await run(cwd, 'node', file)).toEqual({
        status: 0,
        stdout: 'Hall Thermostat: 87%\n',
        stderr: '',
      });
    }
  },
);

test.each(['@abandonware', '@stoprocent'])(
  "%s's bleno is seen and read in the console beside it",
  async (scope) => {
    const device = `
    const bleno = require('${scope}/bleno');
    const descriptors = [new bleno.Descriptor({ uuid: '2000face5b1e4c3a9d207f6e5d4c3b2a', value: '{type:uint8}' })];
    const characteristics = [new bleno.Characteristic({ uuid: 'fff1', properties: ['read'], secure: ${scope === '@abandonware' ? "['read']" : '[]'}, value: Buffer.of(42), descriptors })];
    bleno.on('stateChange', () => {
      bleno.setServices([new bleno.PrimaryService({ uuid: 'fff0', characteristics })]);
      bleno.startAdvertising('Own', ['fff0']);
    });`;
    const { output, stop } = start(['run', THERMOSTAT, '--port', '0', '--', 'node', 'device.cjs'], {
      cwd: project({ 'device.cjs': device }),
    });
    await eventually(() => expect(output.stderr).toContain('http:'));
    const { view, connect } = await client(/http:\S+/.exec(output.stderr)![0]);
    const own = () => view.apps[0].sightings.find(({ name }) => name === 'Own');
    await eventually(() => expect(own()).toBeDefined());
    expect(await connect('app-1', { address: own().address })).toEqual({});
    expect(view.apps[0].connection).toMatchObject({
      encrypted: scope === '@abandonware',
      tabs: [{ controls: [{ value: 42 }] }],
    });
    expect(await stop('SIGTERM')).toBe('SIGTERM');
  },
);

test('the exit status and signals pass through', async () => {
  expect(await run(root, 'node', '-e', 'process.exit(7)')).toMatchObject({
    status: 7,
    stderr: expect.stringContaining('never started noble'),
  });
  expect(await run(root, 'no-such-program')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("can't be started"),
  });

  const waiting =
    "process.on('SIGINT', () => process.exit(5)); console.log('up'); setInterval(() => {}, 1000)";
  const { output, stop } = start(['run', THERMOSTAT, '--', 'node', '-e', waiting]);
  await eventually(() => expect(output.stdout).toBe('up\n'));
  expect(await stop('SIGINT')).toBe(5);
});

test('--capture has both sides', async () => {
  const cwd = project({ 'app.mjs': APP });
  expect((await spawned(['run', THERMOSTAT, '--capture', 'air', '--', 'node', 'app.mjs'], cwd)).status).toBe(
    0,
  );
  expect(readdirSync(join(cwd, 'air'))).toEqual(['thermostat.host.btsnoop', 'thermostat.thermostat.btsnoop']);
  expect(readFileSync(join(cwd, 'air/thermostat.host.btsnoop'), 'hex')).toContain('04000b57');
});

test.each([
  [
    'a broken invariant',
    readFileSync(fixture('programs/run-exit-0.yaml'), 'utf8'),
    'This invariant is broken',
  ],
  [
    'a rule that fails',
    'devices: { d: { state: { n: 0 }, behavior: [{ after: 1ms, set: { n: 1 / n } }] } }',
    'divides by zero',
  ],
])('%s turns the status 0 into 1, and leaves any other', async (_, scenario, words) => {
  const cwd = project({ 'd.yaml': scenario });
  // These advertisements take more than the 100 ms after which the invariant breaks.
  const program = (status) => `const noble = require('@abandonware/noble'); let heard = 0;
    noble.on('stateChange', () => noble.startScanning([], true)).on('discover', () => ++heard > 6 && process.exit(${status}));`;
  const ended = (status) => spawned(['run', 'd.yaml', '--', 'node', '-e', program(status)], cwd);
  expect(await ended(0)).toMatchObject({ status: 1, stderr: expect.stringContaining(words) });
  expect((await ended(7)).status).toBe(7);
});

test("a device's fault that never fired is told of", async () => {
  const cwd = project({ 'd.yaml': 'devices: { d: { faults: [{ on: write, drop: true }] } }' });
  expect((await spawned(['run', 'd.yaml', '--', 'node', '-e', '0'], cwd)).stderr).toContain(
    'd.yaml:1:26: This fault never fired.',
  );
});

test.each(['@abandonware', '@stoprocent'])(
  "a reply doesn't overtake the await of a write by %s's noble",
  async (scope) => {
    const program = readFileSync(fixture('programs/reply-before-await.cjs'), 'utf8');
    // On a busy machine, a reply that is on its way may take longer than the program's 200 ms.
    const cwd = project({ 'app.cjs': program.replace('r, 200', 'r, 3000') });
    const { stdout } = await spawned(
      ['run', fixture('programs/reply.yaml'), '--', 'node', 'app.cjs', `${scope}/noble`],
      cwd,
    );
    expect(stdout).toBe('replies missed: 0 of 10\n');
  },
);
