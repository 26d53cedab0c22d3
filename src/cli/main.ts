#!/usr/bin/env node
import { CommanderError } from 'commander';
import { BluerigError } from '../bluetooth/errors.js';

import { ExitStatus, tell } from './terminal.js';
import { createProgram } from './program.js';

// `bluerig … | head` closes the pipe early. The run goes on, so that its status still counts.
let outputLost = false;
process.stderr.on('error', () => {});
process.stdout.on('error', ({ code, message }: NodeJS.ErrnoException) => {
  if (code === 'EPIPE' || outputLost) return;
  outputLost = true;
  tell(`The output can't be written (${message}). Check where it goes, and the room there.`);
  process.on('exit', () => (process.exitCode ||= ExitStatus.wrongInput));
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError)
    process.exitCode = error.exitCode === 0 ? ExitStatus.fine : ExitStatus.wrongInput;
  else if (error instanceof BluerigError) {
    tell(error.message);
    const onTheAir = ['att-error', 'timeout', 'disconnected', 'refused'].includes(error.code);
    process.exitCode = onTheAir ? ExitStatus.failed : ExitStatus.wrongInput;
  } else throw error;
}
