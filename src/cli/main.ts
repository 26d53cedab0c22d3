#!/usr/bin/env node

import { keepStatus, mustFinish } from '../sim/exits.js';
import { runCommand } from './command.js';
import { ExitStatus, tell, WORKER_FLAG } from './terminal.js';
import type { RunOptions } from './test-worker.js';

// `bluerig … | head` closes the pipe early. The run goes on, so that its status still counts.
let outputLost = false;
process.stderr.on('error', () => {});
process.stdout.on('error', ({ code, message }: NodeJS.ErrnoException) => {
  if (code === 'EPIPE' || outputLost) return;
  outputLost = true;
  tell(`The output can't be written (${message}). Check where it goes, and the room there.`);
  process.on('exit', () => (process.exitCode ||= ExitStatus.wrongInput));
});

const args = process.argv.slice(2);
if (args[0] === WORKER_FLAG && process.send)
  await (await import('./test-worker.js')).work(JSON.parse(args[1] ?? '') as RunOptions);
else {
  await mustFinish('the command', () => runCommand(args));
  keepStatus();
}
