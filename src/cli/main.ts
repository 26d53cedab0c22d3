#!/usr/bin/env node
import { CommanderError } from 'commander';
import { BluerigError } from '../bluetooth/errors.js';
import { printableLines } from '../text/printable.js';
import { ExitStatus } from './terminal.js';
import { createProgram } from './program.js';

// `bluerig … | head` closes the pipe early. The run goes on, so that its status still counts.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
}

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError)
    process.exitCode = error.exitCode === 0 ? ExitStatus.fine : ExitStatus.wrongInput;
  else if (error instanceof BluerigError) {
    process.stderr.write(`${printableLines(error.message)}\n`);
    const onTheAir = ['att-error', 'timeout', 'disconnected', 'refused'].includes(error.code);
    process.exitCode = onTheAir ? ExitStatus.failed : ExitStatus.wrongInput;
  } else throw error;
}
