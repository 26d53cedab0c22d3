#!/usr/bin/env node

import { runCommand } from './command.js';
import { ExitStatus, tell } from './terminal.js';

// `bluerig … | head` closes the pipe early. The run goes on, so that its status still counts.
let outputLost = false;
process.stderr.on('error', () => {});
process.stdout.on('error', ({ code, message }: NodeJS.ErrnoException) => {
  if (code === 'EPIPE' || outputLost) return;
  outputLost = true;
  tell(`The output can't be written (${message}). Check where it goes, and the room there.`);
  process.on('exit', () => (process.exitCode ||= ExitStatus.wrongInput));
});

await runCommand(process.argv.slice(2));
