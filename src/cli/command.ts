import { CommanderError } from 'commander';
import { BluerigError } from '../bluetooth/errors.js';
import { createProgram } from './program.js';
import { ExitStatus, tell } from './terminal.js';

/** Runs one command line, and sets the exit status. */
export async function runCommand(args: string[]): Promise<void> {
  try {
    await createProgram(args.includes('--') ? args.slice(args.indexOf('--') + 1) : []).parseAsync(args, {
      from: 'user',
    });
  } catch (error) {
    if (error instanceof CommanderError)
      process.exitCode = error.exitCode === 0 ? ExitStatus.fine : ExitStatus.wrongInput;
    else if (error instanceof BluerigError) {
      tell(error.message);
      const onTheAir = ['att-error', 'timeout', 'disconnected', 'refused'].includes(error.code);
      process.exitCode = onTheAir ? ExitStatus.failed : ExitStatus.wrongInput;
    } else throw error;
  }
}
