import { MAX_MTU } from '../bluetooth/att.js';
import { BluerigError, messageOf } from '../bluetooth/errors.js';
import { DEFAULT_MASK, shortMask } from '../controls/mask.js';
import type { Opened } from '../import/open.js';
import { lintOpened } from '../lint/index.js';
import type { Finding } from '../lint/rules.js';
import { hasClassicDevice } from '../rig/classic-code.js';
import type { Live } from '../rig/live.js';
import { Trace } from '../rig/trace.js';
import type { World } from '../rig/world.js';
import { runStep } from '../runner/steps.js';
import type { Scenario } from '../scenario/model.js';
import { isClassicStep } from '../scenario/schema/classic-steps.js';
import { Capture } from '../sim/capture.js';
import { suggest } from '../text/suggest.js';
import { ClassicSeat } from './classic-seat.js';
import { checkStep } from './commands.js';
import { History } from './history.js';
import { KEPT, type Command } from './protocol.js';
import { Recording } from './recording.js';
import { Seat, type Wish } from './seat.js';

export const MAX_APPS = 2;
const MAX_FAULTS = 100;
const CAPTURE_MB = 4;

/** All that the console's pages share, and what their commands do to it. */
export class Desk {
  readonly live: Live;
  readonly file: string;
  readonly trace: Trace;
  readonly capture = new Capture(() => {}, CAPTURE_MB);
  seats: Seat[] = [];
  /** Why the saved file was not taken. */
  problems: string | undefined;
  findings: Finding[];
  recording: Recording | undefined;
  #histories = new Map<string, History>();
  #classic: ClassicSeat | undefined;

  constructor(live: Live, file: string, opened: Opened) {
    this.live = live;
    this.file = file;
    this.trace = new Trace(live.air.clock, (id) => this.world.peripherals.get(id)?.table, KEPT.air);
    live.air.observers.add(this.trace).add(this.capture);
    this.findings = lintOpened(opened);
    this.#start(opened.scenario);
    this.#openApp();
  }

  get world(): World {
    return this.live.world;
  }

  /** Undefined if the scenario has no Classic device. */
  get classic(): ClassicSeat | undefined {
    const [first] = this.seats;
    if (!first || !hasClassicDevice(this.world.scenario)) return undefined;
    return (this.#classic ??= new ClassicSeat(this.world, first.name));
  }

  requireClassic(): ClassicSeat {
    if (this.classic) return this.classic;
    throw new BluerigError('not-found', 'This scenario has no Classic device. Give one a "classic" key.');
  }

  /** The first device's is kept from the start, and another's from when a page first shows it. */
  historyOf(device: string | undefined): History {
    const [first = ''] = this.world.peripherals.keys();
    const id = device !== undefined && this.world.peripherals.has(device) ? device : first;
    const history = this.#histories.get(id) ?? new History(this.world.peripheral(id));
    this.#histories.set(id, history);
    return history;
  }

  sample(): void {
    for (const history of this.#histories.values()) history.sample();
  }

  async reload(load: () => Promise<Opened>): Promise<void> {
    try {
      const opened = await load();
      this.problems = undefined;
      this.findings = lintOpened(opened);
      this.#restart(opened.scenario);
    } catch (error) {
      this.problems = messageOf(error);
    }
  }

  async execute(command: Command): Promise<void> {
    switch (command.do) {
      case 'connect':
        return this.#connect(this.#seat(command.app), command);
      case 'disconnect':
        return this.#disconnect(this.#seat(command.app));
      case 'openApp':
        return this.#openApp();
      case 'closeApp':
        return this.#closeApp(this.#seat(command.app));
      case 'step':
        return this.#step(command.step);
      case 'search':
        return this.requireClassic().search();
      case 'folder':
        return this.requireClassic().showFolder(command.device, command.path);
      case 'pace':
        return this.live.pace.change(command);
      case 'restart':
        return this.#restart(this.world.scenario);
      case 'record':
        if (command.action === 'start') return this.#restart(this.world.scenario, true);
        if (command.action === 'stop') return this.recording?.finish();
        this.recording = undefined;
        return;
      case 'watch':
        this.world.peripheral(command.device);
    }
  }

  #start(scenario: Scenario): void {
    this.live.start(scenario);
    this.#classic = undefined;
    this.#histories = new Map();
    this.historyOf(undefined);
  }

  /** The apps connect again as they were. A test starts from a fresh rig, so a recording does too. */
  #restart(scenario: Scenario, record = false): void {
    this.recording?.finish().catch((error: unknown) => this.live.notice(messageOf(error)));
    const wishes = this.seats.map(({ wish }) => wish);
    const known = wishes.map((wish) => wish && this.world.idAt(wish.address));
    for (const seat of this.seats) seat.stopScanning();
    this.#start(scenario);
    if (record)
      this.recording = new Recording(this.world, this.live.seed, () => this.#classic?.takeChecks() ?? []);
    for (const [index, seat] of this.seats.entries()) {
      const [wish, id] = [wishes[index], known[index]];
      const address = id === undefined ? wish?.address : scenario.devices.get(id)?.address;
      seat.moveTo(this.world);
      // The seat shows a failure by itself.
      if (wish && address) this.#connect(seat, { ...wish, address }).catch(() => {});
    }
  }

  #seat(name: string): Seat {
    const seat = this.seats.find((each) => each.name === name);
    if (seat) return seat;
    throw new BluerigError(
      'not-found',
      `There is no app "${name}". ${suggest(
        name,
        this.seats.map((each) => each.name),
        'apps',
      )}`,
    );
  }

  #openApp(): void {
    if (this.seats.length === MAX_APPS)
      throw new BluerigError('out-of-range', `There are ${MAX_APPS} apps already. Close one first.`);
    const isFree = (name: string): boolean =>
      !this.world.peripherals.has(name) && !this.seats.some((seat) => seat.name === name);
    let number = 1;
    while (!isFree(`app-${number}`)) number++;
    this.seats.push(new Seat(`app-${number}`, this.world));
  }

  async #closeApp(seat: Seat): Promise<void> {
    if (this.seats.length === 1)
      throw new BluerigError('invalid-value', 'This is the only app. Open another first.');
    this.seats = this.seats.filter((other) => other !== seat);
    await this.#disconnect(seat);
    seat.stopScanning();
  }

  #connect(seat: Seat, wish: Wish): Promise<void> {
    if (seat.app)
      throw new BluerigError('invalid-value', `${seat.name} is connected already. Disconnect it first.`);
    const device = this.world.idAt(wish.address) ?? wish.address;
    const mask = wish.mask === DEFAULT_MASK ? undefined : shortMask(wish.mask);
    const connect = { device, as: seat.name, mask, mtu: wish.negotiateMtu ? MAX_MTU : undefined };
    return this.#recorded({ connect }, () => seat.connect(wish));
  }

  async #disconnect({ app, name }: Seat): Promise<void> {
    if (app) await this.#recorded({ disconnect: { central: name } }, () => app.disconnect());
  }

  #step(raw: unknown): Promise<void> {
    const step = checkStep(raw);
    const { as, central = as } = step.options as { central?: string; as?: string };
    if (central !== undefined && central !== this.classic?.central) this.#seat(central);
    if (step.kind === 'fault' && this.world.troubles.active.length >= MAX_FAULTS) {
      throw new BluerigError('out-of-range', `${MAX_FAULTS} faults are armed already. Clear them first.`);
    }
    const run = (): Promise<void> => runStep(this.world, step);
    return this.#recorded(
      raw,
      isClassicStep(step.kind) ? () => this.requireClassic().during(step, run) : run,
    );
  }

  #recorded(step: unknown, act: () => Promise<void>): Promise<void> {
    return this.recording?.phase === 'recording' ? this.recording.take(step, act) : act();
  }
}
