// Runs the built command again and again in one thread, since starting Node takes longer than most commands.
import { runAsWorker } from 'synckit';
import { runCommand } from '../../dist/cli/command.js';

process.env.NO_COLOR = '1';
delete process.env.FORCE_COLOR;

runAsWorker(async (args) => {
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) process[name].write = (text) => Boolean((output[name] += text));
  process.exitCode = 0;
  await runCommand(args);
  return { status: process.exitCode, ...output };
});
