import { MAX_MTU } from '../bluetooth/att.js';
import { BluerigError, invalidValue, messageOf, notFound } from '../bluetooth/errors.js';
import { DEFAULT_MASK, shortMask } from '../controls/mask.js';
import type { Opened } from '../import/imported.js';
import { lintOpened } from '../lint/index.js';
import type { Finding } from '../lint/rules.js';
import { hasClassicDevice } from '../rig/classic-code.js';
import type { LiveRig } from '../rig/live.js';
import { Trace } from '../rig/trace.js';
import type { World } from '../rig/world.js';
import { MAX_FAULTS } from '../routes/remote/messages.js';
import { runStep } from '../runner/steps.js';
import type { Scenario } from '../scenario/model.js';
import { isClassicStep } from '../scenario/schema/classic-steps.js';
import { Capture } from '../sim/capture.js';
import { suggest } from '../text/suggest.js';
import { ConsoleApp, type ConnectRequest } from './app.js';
import { ConsoleClassicApp } from './classic-app.js';
import { checkStep } from './commands.js';
import { History } from './history.js';
import { answerPrompt } from './prompts.js';
import { KEPT, type Command } from './protocol.js';
import { ReachedSpeed } from './reached-speed.js';
import { Recording } from './recording.js';
import { ConsoleTests } from './tests.js';

export const MAX_APPS = 2;

const CAPTURE_MB = 4;

/** All that the console's pages share, and what their commands do to it. */
export class ConsoleState {
  readonly live: LiveRig;
  readonly file: string;
  readonly trace: Trace;
  readonly capture = new Capture(() => {}, CAPTURE_MB);
  apps: ConsoleApp[] = [];
  /** Why the saved file was not taken. */
  problems: string | undefined;
  findings: Finding[];
  recording: Recording | undefined;
  tests: ConsoleTests;
  readonly reached = new ReachedSpeed();
  /** The device that an app has turned to. Each page follows it once. */
  followed: { device: string } | undefined;
  #histories = new Map<string, History>();
  #classic: ConsoleClassicApp | undefined;

  constructor(live: LiveRig, file: string, opened: Opened) {
    this.live = live;
    this.file = file;
    this.trace = new Trace(live.air.clock, (id) => this.world.peripherals.get(id)?.table, KEPT.air);
    live.air.observers.add(this.trace).add(this.capture);
    this.findings = lintOpened(opened);
    live.air.observers.add({ connected: ({ peripheral }) => this.#follow(peripheral.controller.name) });
    this.#start(opened.scenario);
    this.tests = new ConsoleTests(live, file);
    this.#openApp();
  }

  get world(): World {
    return this.live.world;
  }

  /** Undefined if the scenario has no Classic device. */
  get classic(): ConsoleClassicApp | undefined {
    const [first] = this.apps;
    if (!first || !hasClassicDevice(this.world.scenario)) return undefined;
    return (this.#classic ??= new ConsoleClassicApp(this.world, first.name));
  }

  requireClassic(): ConsoleClassicApp {
    if (this.classic) return this.classic;
    throw notFound('This scenario has no Classic device. Give one a "classic" key.');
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
    this.reached.sample(this.world.clock.nowUs, this.live.pace);
  }

  async reload(load: () => Promise<Opened>): Promise<void> {
    try {
      const opened = await load();
      this.problems = undefined;
      this.findings = lintOpened(opened);
      this.#restart(opened.scenario);
      this.tests.stop();
      this.tests = new ConsoleTests(this.live, this.file);
    } catch (error) {
      this.problems = messageOf(error);
    }
  }

  async execute(command: Command): Promise<void> {
    switch (command.do) {
      case 'connect':
        this.followed = undefined;
        this.#follow(this.world.idAt(command.address));
        return this.#connect(this.#consoleApp(command.app), command);
      case 'disconnect':
        return this.#disconnect(this.#consoleApp(command.app));
      case 'openApp':
        return this.#openApp();
      case 'closeApp':
        return this.#closeApp(this.#consoleApp(command.app));
      case 'step':
        return this.#step(command.step);
      case 'answer': {
        const options = answerPrompt(this.world, command);
        return this.recording?.noteAnswer(command.host, options);
      }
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
      case 'addRecording':
        if (this.recording) return this.recording.addTo(this.file, command, this.live.setup);
        throw notFound('There is no recording. Record one first.');
      case 'runTests':
        return this.tests.run(command.test);
      case 'stopTests':
        return this.tests.stop();
      case 'filter':
        return;
      case 'watch':
        this.world.peripheral(command.device);
    }
  }

  /** A reconnection takes no page away from the device that it has chosen. */
  #follow(device: string | undefined): void {
    if (device !== undefined && device !== this.followed?.device && this.world.peripherals.has(device))
      this.followed = { device };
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
    const requests = this.apps.map(({ request }) => request);
    const known = requests.map((request) => request && this.world.idAt(request.address));
    for (const consoleApp of this.apps) consoleApp.stopScanning();
    this.#start(scenario);
    if (record)
      this.recording = new Recording(this.world, this.live.seed, () => this.#classic?.takeChecks() ?? []);
    for (const [index, consoleApp] of this.apps.entries()) {
      const [request, id] = [requests[index], known[index]];
      const address = id === undefined ? request?.address : this.world.peripherals.get(id)?.address.current;
      consoleApp.moveTo(this.world);
      // The app shows a failure by itself.
      if (request && address) this.#connect(consoleApp, { ...request, address }).catch(() => {});
    }
  }

  #consoleApp(name: string): ConsoleApp {
    const consoleApp = this.apps.find((each) => each.name === name);
    if (consoleApp) return consoleApp;
    throw notFound(
      `There is no app "${name}". ${suggest(
        name,
        this.apps.map((each) => each.name),
        'apps',
      )}`,
    );
  }

  #openApp(): void {
    if (this.apps.length === MAX_APPS)
      throw new BluerigError('out-of-range', `There are ${MAX_APPS} apps already. Close one first.`);
    const isFree = (name: string): boolean =>
      !this.world.peripherals.has(name) && !this.apps.some((consoleApp) => consoleApp.name === name);
    let number = 1;
    while (!isFree(`app-${number}`)) number++;
    this.apps.push(new ConsoleApp(`app-${number}`, this.world));
  }

  async #closeApp(consoleApp: ConsoleApp): Promise<void> {
    if (this.apps.length === 1) throw invalidValue('This is the only app. Open another first.');
    this.apps = this.apps.filter((other) => other !== consoleApp);
    await this.#disconnect(consoleApp);
    consoleApp.stopScanning();
  }

  #connect(consoleApp: ConsoleApp, request: ConnectRequest): Promise<void> {
    if (consoleApp.app) throw invalidValue(`${consoleApp.name} is connected already. Disconnect it first.`);
    const device = this.world.idAt(request.address) ?? request.address;
    const mask = request.mask === DEFAULT_MASK ? undefined : shortMask(request.mask);
    const connect = { device, as: consoleApp.name, mask, mtu: request.negotiateMtu ? MAX_MTU : undefined };
    return this.#recorded({ connect }, () => consoleApp.connect(request));
  }

  async #disconnect({ app, name }: ConsoleApp): Promise<void> {
    if (app) await this.#recorded({ disconnect: { central: name } }, () => app.disconnect());
  }

  #step(raw: unknown): Promise<void> {
    const step = checkStep(raw);
    const { as, central = as } = step.options as { central?: string; as?: string };
    if (central !== undefined && central !== this.classic?.central) this.#consoleApp(central);
    if (step.kind === 'fault' && this.world.faults.active.length >= MAX_FAULTS) {
      throw new BluerigError('out-of-range', `${MAX_FAULTS} faults are armed already. Clear them first.`);
    }
    const run = (): Promise<void> => runStep(this.world, step);
    return this.#recorded(
      raw,
      isClassicStep(step.kind) ? () => this.requireClassic().during(step, run) : run,
    );
  }

  #recorded(step: unknown, act: () => Promise<void>): Promise<void> {
    return this.recording?.phase === 'recording' ? this.recording.record(step, act) : act();
  }
}
