// What the steps for the user's own program do. The command hands the runner the way to start it.

import { mistake } from '../bluetooth/errors.js';
import { showValue } from '../controls/value.js';
import type { World } from '../rig/world.js';
import type { ProgramStepKind } from '../scenario/schema/program-steps.js';
import type { StepOptions } from '../scenario/schema/steps.js';
import { inRealTime } from '../sim/time/wall-clock.js';
import { formatDuration, SECOND_US } from '../text/duration.js';
import { DEFAULT_WITHIN_US } from './actors.js';
import { setAsideEarlierPackets } from './next-steps.js';
import { ProgramOutput, type OutputStream } from './program-output.js';
import { Mismatch } from './results.js';

/** In wall time: how long a program gets to start, and to crash on what it did last. */
const START_GRACE_US = 2 * SECOND_US;
const END_GRACE_US = SECOND_US / 2;
const MOST_SHOWN = 80;

/** An exit status, or the name of a signal. */
export type Ending = number | string;

export interface ProgramEvents {
  output(stream: OutputStream, text: string): void;
  /** After all its output. */
  ended(ending: Ending): void;
}

export interface LaunchedProgram {
  readonly metDevices: boolean;
  /** As bleak does on its way out, before an exception ends it. */
  readonly waitsToDisconnect: boolean;
  write(text: string): void;
  kill(signal: NodeJS.Signals): void;
  /** Ends it with its children. */
  close(): Promise<void>;
}

export interface Launcher {
  /** How the command line gave it. */
  option: string;
  speed: number;
  /** The program's timers run on the rig's clock. */
  keepsClock: boolean;
  /** The name of the program's phone. */
  as?: string;
  /** Lets faults name that phone before the program has started. */
  reserveName?(world: World): void;
  /** The warning about a program that met no device. */
  metNoDevice: string;
  launch(world: World, args: string[], events: ProgramEvents): Promise<LaunchedProgram>;
}

export const NO_COMMAND =
  'This test launches a program, but none is named. Add its command, as in: bluerig test lock.yaml -- node app.js';

const describe = (ending: Ending): string =>
  typeof ending === 'number' ? `status ${ending}` : `the signal ${ending}`;

/** One test's program. Unless it keeps the rig's clock, the rig keeps to the wall clock while it runs. */
export class ProgramUnderTest {
  readonly #world: World;
  readonly #launcher: Launcher | undefined;
  #process: LaunchedProgram | undefined;
  #leaveClock = (): void => {};
  #ending: Ending | undefined;
  #endingChecked = false;
  #output = new ProgramOutput();

  constructor(world: World, launcher: Launcher | undefined) {
    this.#world = world;
    this.#launcher = launcher;
  }

  /** Undefined if none was launched. */
  get lastOutput(): string[] | undefined {
    return this.#process && this.#output.lastLines;
  }

  /** A likely cause of any step's failure. */
  get crash(): string | undefined {
    return this.#ending && !this.#endingChecked
      ? `The program had ended with ${describe(this.#ending)}. Its last output is below.`
      : undefined;
  }

  async take(kind: ProgramStepKind, options: unknown): Promise<void> {
    await (this.#actions[kind] as (options: unknown) => unknown)(options);
  }

  readonly #actions: { [K in ProgramStepKind]: (options: StepOptions<K>) => unknown } = {
    launch: (args) => this.#launch(args),
    input: ({ line }) => this.#running().write(`${line}\n`),
    stop: (options) => this.#stop(options),
    expectOutput: (wanted) => this.#expectOutput(wanted),
    expectExit: async ({ status, signal = '', within }) => {
      const wanted = status ?? signal;
      const ending = await this.#ended(within);
      this.#endingChecked = true;
      if (ending !== wanted)
        throw new Mismatch('The program did not end as expected.', describe(wanted), describe(ending));
    },
  };

  /** A crash that no step looked at still fails the test. */
  async checkAtEnd(): Promise<void> {
    const process = this.#process;
    if (!process) return;
    await this.#awaitStart(process);
    await this.#checkForCrash(process);
    if (!process.metDevices) this.#world.warn(`The program ${this.#launcher?.metNoDevice}`);
  }

  async close(): Promise<void> {
    this.#leaveClock();
    await this.#process?.close();
  }

  async #launch(args: string[]): Promise<void> {
    if (!this.#launcher) throw mistake(NO_COMMAND);
    if (this.#process && this.#ending === undefined)
      throw mistake('The program is running already. Add a "stop" or an "expectExit" before this.');
    await this.checkAtEnd();
    // Ending one program and starting the next takes real time, which differs from run to run.
    const release = this.#world.clock.hold();
    await this.#start(this.#launcher, args).finally(() => release());
  }

  async #start(launcher: Launcher, args: string[]): Promise<void> {
    await this.close();
    setAsideEarlierPackets(this.#world);
    this.#ending = undefined;
    this.#endingChecked = false;
    const output = (this.#output = new ProgramOutput());
    const { clock } = this.#world;
    this.#process = await launcher.launch(this.#world, args, {
      output: (stream, text) => {
        output.add(stream, text);
        clock.resume();
      },
      ended: (ending) => {
        this.#ending = ending;
        this.#leaveClock();
      },
    });
    if (this.#ending !== undefined || launcher.keepsClock) return;
    this.#leaveClock = clock.driver.join(inRealTime(clock, launcher.speed));
  }

  async #stop({ signal = 'SIGTERM', within }: StepOptions<'stop'>): Promise<void> {
    const process = this.#running();
    if (this.#output.lastLines.length === 0) await this.#awaitStart(process);
    // The signal would hide a crash that the last step has set off.
    await this.#checkForCrash(process);
    if (this.#ending !== undefined)
      return this.#world.warn(
        `The program ended by itself, so it never got ${signal}. Use "expectExit" in place of "stop".`,
      );
    process.kill(signal);
    this.#endingChecked = (await this.#ended(within)) === signal;
  }

  #awaitStart(process: LaunchedProgram): Promise<unknown> {
    const hasStarted = (): boolean => this.#ending !== undefined || process.metDevices;
    return this.#world.clock.until(hasStarted, this.#inWallTime(START_GRACE_US));
  }

  /** Gives the program time to act on what it got last. */
  async #checkForCrash(process: LaunchedProgram): Promise<void> {
    const { clock } = this.#world;
    const hasEnded = (): boolean => this.#ending !== undefined;
    await clock.until(() => hasEnded() || process.waitsToDisconnect, this.#inWallTime(END_GRACE_US));
    if (!hasEnded() && process.waitsToDisconnect) {
      await clock.until(() => !process.waitsToDisconnect, DEFAULT_WITHIN_US);
      await clock.until(hasEnded, this.#inWallTime(START_GRACE_US));
    }
    const ending = this.#ending;
    if (ending && !this.#endingChecked)
      throw new Mismatch(
        `The program ended with ${describe(ending)}.`,
        'it runs, or ends with status 0',
        describe(ending),
        'If that is meant, add an "expectExit" step.',
      );
  }

  /** Returns the virtual time that passes in this much wall time. */
  #inWallTime(us: number): number {
    return us * (this.#launcher?.speed ?? 1);
  }

  #launched(): LaunchedProgram {
    if (this.#process) return this.#process;
    throw mistake('No program has been launched. Add a "launch" step before this.');
  }

  #running(): LaunchedProgram {
    if (this.#ending === undefined) return this.#launched();
    throw new Mismatch('The program has ended already.', 'it runs', describe(this.#ending));
  }

  async #ended(withinUs = DEFAULT_WITHIN_US): Promise<Ending> {
    this.#launched();
    await this.#world.clock.until(() => this.#ending !== undefined, withinUs);
    if (this.#ending !== undefined) return this.#ending;
    throw new Mismatch(`After ${formatDuration(withinUs)}: The program has not ended.`, 'it ends', 'it runs');
  }

  async #expectOutput({ contains, within = DEFAULT_WITHIN_US }: StepOptions<'expectOutput'>): Promise<void> {
    this.#launched();
    let isThere = false;
    await this.#world.clock.until(
      () => (isThere ||= this.#output.take(contains)) || this.#ending !== undefined,
      within,
    );
    if (isThere) return;
    const { untaken } = this.#output;
    const message =
      this.#ending === undefined
        ? `After ${formatDuration(within)}: The program has not printed this.`
        : `The program ended with ${describe(this.#ending)}, and had not printed this.`;
    throw new Mismatch(
      message,
      showValue(contains),
      untaken === ''
        ? 'nothing more'
        : showValue((untaken.length > MOST_SHOWN ? '…' : '') + untaken.slice(-MOST_SHOWN)),
      untaken.includes(contains)
        ? 'Part of it is on stdout, and part on stderr. Check each part by itself.'
        : undefined,
    );
  }
}
