import { constants } from 'node:os';
import spawn from 'cross-spawn';
import { invalidValue, messageOf } from '../bluetooth/errors.js';
import type { Opened } from '../import/imported.js';
import { openScenario } from '../import/open.js';
import { LiveRig } from '../rig/live.js';
import { warnOfLooseEnds } from '../rig/loose-ends.js';
import { serveHci } from '../routes/hci/server.js';
import { ProgramsClock } from '../routes/node/clock-server.js';
import { refuseUnlessNode } from '../routes/node/keeps-clock.js';
import { environmentFor, metNoDevice, notStarted } from '../routes/node/launch.js';
import { removeIfKilled } from '../routes/node/leftovers.js';
import { serveApi } from '../routes/remote/api.js';
import { CaptureFolder } from '../runner/captures.js';
import { Capture } from '../sim/capture.js';
import type { Timers } from '../sim/time/driver.js';
import { checkTimers, setupIn, type LiveOptions } from './arguments.js';
import { ExitStatus, tell, tellWarnings } from './terminal.js';

export interface RunOptions extends LiveOptions {
  capture?: string;
  console?: boolean;
  timers?: Timers;
  /** In microseconds. */
  idleTimeout?: number;
}

const PASSED_ON = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'] as const;

/** Gives the exit status, or the signal that ended it. */
function runProgram(
  [program = '', ...words]: string[],
  env: NodeJS.ProcessEnv,
  stop: AbortSignal,
): Promise<number | NodeJS.Signals> {
  const child = spawn(program, words, {
    stdio: 'inherit',
    env,
  });
  stop.addEventListener('abort', () => child.kill('SIGKILL'));
  const release = child.pid === undefined ? undefined : removeIfKilled({ process: child.pid });
  const passOn = (signal: NodeJS.Signals): void => {
    // A terminal sends these to the program too, which would take a second one for impatience.
    if (!(process.stdin.isTTY && (signal === 'SIGINT' || signal === 'SIGQUIT'))) child.kill(signal);
  };
  for (const signal of PASSED_ON) process.on(signal, passOn);
  return new Promise<number | NodeJS.Signals>((resolve, reject) => {
    child.on('exit', (status, signal) => resolve(signal ?? status ?? 0));
    child.on('error', (error) => reject(notStarted(program, error)));
  }).finally(() => {
    release?.();
    for (const signal of PASSED_ON) process.off(signal, passOn);
  });
}

/** The console has the HTTP route too. */
async function start(
  live: LiveRig,
  file: string,
  opened: Opened,
  options: RunOptions,
): Promise<{ url: string; close(): Promise<void> }> {
  if (!options.console) {
    live.start(opened.scenario);
    return serveApi(live);
  }
  const [{ ConsoleState }, { serveConsole }] = await Promise.all([
    import('../console/state.js'),
    import('../console/server.js'),
  ]);
  const server = await serveConsole(new ConsoleState(live, file, opened), {
    host: '127.0.0.1',
    port: options.port,
  });
  tell(`The console is at ${server.url}`);
  return server;
}

export async function run(file: string, command: string[], options: RunOptions): Promise<void> {
  checkTimers(options);
  const keepsClock = options.timers === 'virtual';
  if (keepsClock) refuseUnlessNode(command[0] ?? '');
  const opened = await openScenario(file);
  tellWarnings(opened.warnings);
  const setup = await setupIn(options);
  const live = new LiveRig(options.seed, keepsClock ? 'virtual' : options.speed, tell);
  live.setup = setup;
  const capture = new Capture(live.notice);
  if (options.capture !== undefined) live.air.observers.add(capture);
  const closers: (() => unknown)[] = [() => live.close()];
  const stuck = new AbortController();
  const onFailure = (error: Error): void => stuck.abort(error);
  const clock = keepsClock
    ? new ProgramsClock(live.air.clock, { seed: options.seed, idleTimeoutUs: options.idleTimeout, onFailure })
    : undefined;
  live.realms = clock?.realms;
  let ending: number | NodeJS.Signals;
  try {
    const server = await start(live, file, opened, options);
    closers.push(() => server.close());
    const hci = await serveHci(live, 0, { ...options, tellsPower: true });
    closers.push(() => hci.close());
    const bluez = options.bluez
      ? await (await import('../routes/bluez/server.js')).serveBluez(() => live.world, options.as, clock)
      : undefined;
    closers.push(() => bluez?.close());
    await live.ready;
    if (setup && live.broken)
      throw invalidValue('The rig did not start, so the program was not run; see above.');
    const clockServer = await clock?.serve(hci);
    closers.push(() => clockServer?.close());
    const { origin, port } = new URL(server.url);
    // This is never taken back, so that time stands still once the program has ended.
    clockServer?.expectProgram(command.join(' '));
    clock?.realms.runFreely(Number(port));
    const env = {
      ...environmentFor(hci.port, clockServer?.environment),
      ...bluez?.environment,
      BLUERIG_URL: origin,
    };
    ending = await runProgram(command, env, stuck.signal);
    if (stuck.signal.aborted) {
      tell(`bluerig: ${messageOf(stuck.signal.reason)}`);
      ending = ExitStatus.failed;
    }
    warnOfLooseEnds(live.world);
    if (hci.attached === 0 && !bluez?.encounters && (bluez || !live.driven))
      tell(`bluerig: the program ${metNoDevice(options.bluez)}`);
  } finally {
    for (const close of closers.reverse()) await close();
  }
  if (options.capture !== undefined) await new CaptureFolder(options.capture).save({ file }, capture.files());
  if (ending === 0 && live.broken) {
    tell('bluerig: the program ended well, but the scenario did not; see above.');
    ending = ExitStatus.failed;
  }
  process.exitCode = typeof ending === 'number' ? ending : 128 + constants.signals[ending];
  // So that a shell sees what it would have seen without us.
  if (ending === 'SIGINT' || ending === 'SIGTERM' || ending === 'SIGHUP') process.kill(process.pid, ending);
}
