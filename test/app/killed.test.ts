import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { eventually, start } from '../support/console.js';
import { folderWith, isRunning, plainEnv } from '../support/files.js';

const PROGRAM = `const child = require('child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)']);
  require('fs').writeFileSync('pids', JSON.stringify([process.pid, child.pid]));`;

test.skipIf(process.platform !== 'linux').each(['test', 'run'])(
  'a SIGKILL of bluerig %s leaves neither the program, nor its child, nor the folder of --bluez',
  async (command) => {
    const tests = [{ name: 'it', steps: [{ launch: [] }, { wait: '1m' }] }];
    const [cwd, TMPDIR] = [
      folderWith({ 'a.json': JSON.stringify({ devices: { d: {} }, tests }) }),
      folderWith(),
    ];
    const bluerig = start([command, 'a.json', '--bluez', '--', 'node', '-e', PROGRAM], {
      cwd,
      env: { ...plainEnv, TMPDIR },
    });
    const pids: number[] = await eventually(() => JSON.parse(readFileSync(join(cwd, 'pids'), 'utf8')));
    onTestFinished(() => pids.filter(isRunning).forEach((pid) => process.kill(pid)));
    const left = () => [pids.filter(isRunning).length, readdirSync(TMPDIR).length];
    expect(left()).toEqual([2, 1]);
    bluerig.child.kill('SIGKILL');
    await eventually(() => expect(left()).toEqual([0, 0]));
  },
);
