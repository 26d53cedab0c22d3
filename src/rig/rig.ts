import type StockBleno from '#bleno';
import type * as StockNoble from '#noble';
import { BluerigError, invalidValue, messageOf } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import type { Device, Duration } from '../peripheral/device.js';
import { checkArgument, loadScenario } from '../scenario/load.js';
import { fault } from '../scenario/schema/fault.js';
import { mapping } from '../scenario/schema/parts.js';
import { anyDuration, flag, seed, word } from '../scenario/schema/scalars.js';
import { connectKeys, scanKeys } from '../scenario/schema/steps.js';
import { Air } from '../sim/air.js';
import { mustFinish } from '../sim/exits.js';
import { loadBleno } from '../sim/stacks/bleno.js';
import type { Host } from '../sim/stacks/load.js';
import { loadNoble } from '../sim/stacks/noble.js';
import { fakeClockInUse } from '../sim/time/fake-timers.js';
import { PLAIN } from '../text/colors.js';
import { formatDuration, MILLISECOND_US } from '../text/duration.js';
import { openApp } from './apps.js';
import { prepare } from './classic-code.js';
import { addToMessage, summariesOf, formatPackets } from './last-packets.js';
import { DID_NOTHING, type Fault } from './fault-outcome.js';
import { warnOfLooseEnds } from './loose-ends.js';
import type { ConnectOptions, FaultOptions, StackOptions, RigOptions, ScanOptions } from './options.js';

import { startWorld } from './start-world.js';
import { useVirtualTimers } from './time/own-process.js';
import { Trace } from './trace.js';
import { reportToRunner, unlessReportedSoon } from './unreported.js';
import { waitFor } from './wait-for.js';
import type { ScanResult } from './world-types.js';
import { DEFAULT_SEED, type World } from './world.js';

const PACKETS_KEPT = 12;

/** @internal */
export const rigKeys = {
  seed: seed.optional(),
  timers: word(['real', 'virtual']).optional(),
  trace: flag.optional(),
};
const rigOptions = mapping(rigKeys);
const connectOptions = mapping(connectKeys);
/** @internal */
export const stackOptions = mapping({ as: connectKeys.as });
const scanOptions = mapping(scanKeys);

/** A scenario's devices on a virtual air. Time passes only while a call is waiting. */
export class Rig {
  /** @internal */
  readonly world: World;
  readonly #trace: Trace | undefined;

  /** @internal */
  constructor(world: World, trace?: Trace) {
    this.#trace = trace;
    this.world = world;
  }

  /** Milliseconds of virtual time since the rig started. */
  get now(): number {
    return this.world.clock.nowUs / MILLISECOND_US;
  }

  /** The problems that failed no operation, such as updates that had to be dropped. */
  get warnings(): string[] {
    return [...this.world.warnings];
  }

  /**
   * Returns the last packets on the air as text. The rig must have been created with `trace: true`.
   * @example console.log(rig.lastPackets());
   */
  lastPackets(): string {
    if (!this.#trace) throw invalidValue('lastPackets: This rig keeps none. Create it with { trace: true }.');
    return ['Last on the air:', ...formatPackets(summariesOf(this.#trace), PLAIN)].join('\n');
  }

  /**
   * Returns the device's side, to set and check its values. The id may be left out if there is only one device.
   * @example rig.device('thermostat').set('temperature', 21);
   */
  device(id?: string): Device {
    return this.world.device(id);
  }

  /**
   * Scans for the device (by id, address, or a bleno's name), connects, and resolves once the app is ready.
   * @example const app = await rig.connect('thermostat', { mtu: 185 });
   */
  async connect(id?: string, options: ConnectOptions = {}): Promise<App> {
    const app = openApp(this.world, id, checkArgument('connect', connectOptions, options));
    await app.firstReady();
    return app;
  }

  /**
   * Scans, and returns the devices in the order in which they were heard.
   * @example const found = await rig.scan({ for: '5s', services: ['180f'] });
   */
  async scan(options: ScanOptions = {}): Promise<ScanResult[]> {
    const filter = checkArgument('scan', scanOptions, options);
    return this.world.scan(filter, filter.for);
  }

  /**
   * Returns a fresh, stock noble on this air. `as` names it for faults; the first is `noble`.
   * @example await rig.noble().startScanningAsync();
   */
  noble(options: StackOptions = {}): typeof StockNoble {
    return loadNoble(this.#addOutsideHost('noble', options)) as unknown as typeof StockNoble;
  }

  /**
   * Returns a fresh, stock bleno on this air. `as` names it for `connect`; the first is `bleno`.
   * @example rig.bleno({ as: 'sensor' }).on('stateChange', advertise);
   */
  bleno(options: StackOptions = {}): typeof StockBleno {
    return loadBleno(this.#addOutsideHost('bleno', options)).bleno as unknown as typeof StockBleno;
  }

  /**
   * Adds a fault. docs/faults.md lists the kinds.
   * @example rig.fault({ range: 'out', for: '10s' });
   */
  fault(options: FaultOptions): Fault {
    this.world.checkOpen();
    const scripted = this.world.faults.add(checkArgument('fault', fault, options), {
      call: `rig.fault(${JSON.stringify(options)})`,
    });
    return {
      get fired() {
        return scripted.fired;
      },
      cancel: () => scripted.cancel(),
    };
  }

  /**
   * Disarms every fault, and ends those that last: devices are on, in range and advertising again.
   * @example rig.clearFaults();
   */
  clearFaults(): void {
    this.world.faults.clear();
  }

  /**
   * Lets virtual time pass.
   * @example await rig.advance('2h');
   */
  async advance(duration: Duration): Promise<void> {
    await this.world.clock.advance(checkArgument('advance', anyDuration, duration));
  }

  /**
   * Lets time pass until `condition`, which may be async, returns true. Rejects with `timeout` if it doesn't within the time.
   * @example await rig.waitFor(() => app.state === 'ready', '10s');
   */
  async waitFor(condition: () => boolean | PromiseLike<boolean>, within: Duration = '30s'): Promise<void> {
    const withinUs = checkArgument('waitFor', anyDuration, within);
    if (await waitFor(this.world.clock, condition, withinUs)) return;
    throw new BluerigError(
      'timeout',
      `This did not come true within ${formatDuration(withinUs)}: ${String(condition)}`,
    );
  }

  /**
   * Rejects every pending call. It rejects itself with a failure of the rig that no wait has reported. Closing twice does no harm.
   * @example afterEach(() => rig.close());
   */
  async close(): Promise<void> {
    if (!this.world.clock.closed) warnOfLooseEnds(this.world);
    this.world.close();
    await Promise.resolve();
  }

  #addOutsideHost(stack: string, options: StackOptions): Host {
    const { world } = this;
    world.checkOpen();
    const port = world.hosts.addOutside(checkArgument(stack, stackOptions, options).as, stack);
    const { name } = port;
    world.appCode.join(port);
    return {
      name,
      port,
      clock: world.clock,
      random: world.air.random.split(`guest ${name}`),
      warn: world.warn,
    };
  }
}

/**
 * Starts a rig from the path or file URL of a scenario, or from the same data as an object.
 * @example const rig = await createRig('bluerig.yaml', { timers: 'virtual' });
 */
export async function createRig(scenario: string | URL | object, options: RigOptions = {}): Promise<Rig> {
  const { seed: chosen = DEFAULT_SEED, timers, trace } = checkArgument('createRig', rigOptions, options);
  const world = startWorld(await prepare(await loadScenario(scenario)), new Air(chosen, timers));
  const packets = trace
    ? new Trace(world.clock, (id) => world.peripherals.get(id)?.table, PACKETS_KEPT)
    : undefined;
  if (packets) world.air.observers.add(packets);
  await world.clock.advance(0);
  world.clock.failures.onUnreported = reportToRunner;
  if (timers === 'virtual') world.closers.add(useVirtualTimers(world.clock, world.warn));
  else if (fakeClockInUse()) world.appCode.join();
  return new Rig(world, packets);
}

const warningLines = ({ warnings }: Rig): string[] => warnings.map((warning) => `Warning: ${warning}`);

/** @internal Adds what may explain a test's error to its message: the rig's warnings, and the last packets if it keeps them. */
export function explainIn(error: unknown, rig: Rig, { trace }: RigOptions): void {
  if (rig.warnings.length > 0) addToMessage(error, warningLines(rig).join('\n'));
  if (trace !== false) addToMessage(error, rig.lastPackets());
}

/** @internal Closes the rig, and prints the warnings about what the test left undone, or time did not wait for. */
export async function closeAndWarn(rig: Rig): Promise<void> {
  const earlier = rig.warnings.length;
  await rig.close();
  for (const [index, warning] of rig.warnings.entries())
    if (
      index >= earlier ||
      warning.startsWith(DID_NOTHING) ||
      warning.includes('virtual time goes on without')
    )
      console.warn(`bluerig: ${warning}`);
}

/**
 * Calls `use` with a fresh rig, and closes the rig. Rejects if `use` or the rig fails, with the warnings and the last packets in the error's message.
 * @example await withRig('bluerig.yaml', (rig) => rig.connect());
 */
export async function withRig<T>(
  scenario: string | URL | object,
  use: (rig: Rig) => T | Promise<T>,
  options: RigOptions = {},
): Promise<T> {
  const rig = await createRig(scenario, { trace: true, ...options });
  const { failures } = rig.world.clock;
  // `use` may be waiting for something that the rig's failure has prevented.
  const overdue = new Promise<never>((_, reject) => {
    failures.onUnreported = (error) => unlessReportedSoon(() => reject(error));
  });
  try {
    const result = await mustFinish(
      'the function given to withRig',
      () => Promise.race([use(rig), overdue]),
      () => warningLines(rig),
    );
    await closeAndWarn(rig);
    return result;
  } catch (error) {
    // The rig's failure came first, and may be the cause of this one.
    const { error: cause } = failures.takeUnreported() ?? { error };
    rig.world.abandon();
    if (cause !== error) addToMessage(cause, `After that, the test failed: ${messageOf(error)}`);
    explainIn(cause, rig, options);
    throw cause;
  }
}
