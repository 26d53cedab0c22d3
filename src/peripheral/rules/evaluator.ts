import { BluerigError } from '../../bluetooth/errors.js';
import { extendScope, type Scope } from '../../scenario/expression/functions.js';
import { isTrue, toText, type Operand } from '../../scenario/expression/operands.js';
import type { Expression } from '../../scenario/expression/parse.js';
import type { Scenario } from '../../scenario/model.js';
import { errorAt, formatPlace, ScenarioError, type Path } from '../../scenario/problem.js';
import type { Template } from '../../scenario/schema/protocol.js';
import { formatDuration, SECOND_US } from '../../text/duration.js';
import { count } from '../../text/printable.js';
import type { Peripheral } from '../peripheral.js';
import type { Slot } from '../values.js';

/** A path may be put off, since only a message needs it. */
const resolved = (path: Path | (() => Path)): Path => (typeof path === 'function' ? path() : path);

/** Works out a device's expressions. One that fails is a mistake in the scenario, and is reported with its place. */
export class Evaluator {
  readonly peripheral: Peripheral;
  readonly scope: Scope;
  readonly #scenario: Scenario;
  readonly #startedAtUs: number;
  /** Of the expression that is being worked out. */
  #path: Path | (() => Path) = [];
  /** The rules whose delays are running. */
  readonly #delayed = new Set<{ path: Path; dueUs: number }>();

  constructor(peripheral: Peripheral, scenario: Scenario) {
    const { values, clock } = peripheral;
    this.peripheral = peripheral;
    this.#scenario = scenario;
    this.#startedAtUs = clock.nowUs;
    this.scope = {
      // Every name was checked when the scenario was loaded.
      get: (name) => {
        const slot = values.find(name);
        if (slot && slot.bytes.length > 0) this.#checkLength(slot, slot.bytes);
        return slot?.operand ?? values.state.get(name) ?? NaN;
      },
      ...this.timeAt(() => clock.nowUs),
      random: peripheral.random.split('behavior'),
      instance: peripheral.spec.instance,
      warn: (message) => peripheral.warn(`${formatPlace(scenario.locate(resolved(this.#path)))}: ${message}`),
    };
    peripheral.hooks.on('halt', () => this.#delayed.clear());
    peripheral.hooks.on('testEnd', () => this.#warnOfDelays());
  }

  /** Runs the rest of the rule at `path` later. A test that ends before then gets a warning. */
  after(path: Path, delayUs: number, run: () => void): void {
    const { hooks, clock, powered } = this.peripheral;
    const delay = { path, dueUs: clock.nowUs + delayUs };
    this.at(path, () =>
      hooks.after(delayUs, () => {
        this.#delayed.delete(delay);
        run();
      }),
    );
    if (powered) this.#delayed.add(delay);
  }

  /** `path` leads from the device. */
  at<T>(path: Path, work: () => T): T {
    return this.atPlace(() => ['devices', this.peripheral.spec.id, ...path], work);
  }

  atPlace<T>(path: Path | (() => Path), work: () => T): T {
    this.#path = path;
    try {
      return work();
    } catch (error) {
      if (!(error instanceof BluerigError) || error instanceof ScenarioError) throw error;
      const message = `At ${formatDuration(this.peripheral.clock.nowUs)}: ${error.message}`;
      throw errorAt(this.#scenario.locate(resolved(path)), message);
    }
  }

  warnAt(path: Path, message: string): void {
    this.at(path, () => this.scope.warn(message));
  }

  holds(condition: Expression, scope = this.scope): boolean {
    const result = condition.evaluate(scope);
    if (typeof result === 'string' || typeof result === 'object')
      scope.warn(
        'This condition gives text, bytes or a list, which count as true unless they are empty. Compare them, or their length().',
      );
    return isTrue(result);
  }

  render(template: Template, scope = this.scope): string {
    return template.map((part) => (typeof part === 'string' ? part : toText(part.evaluate(scope)))).join('');
  }

  /** A scope with further names. */
  with(names: ReadonlyMap<string, Operand>): Scope {
    return extendScope(this.scope, (name) => names.get(name) ?? this.scope.get(name));
  }

  withWritten(slot: Slot, bytes: Uint8Array): Scope {
    const value = slot.operandOf(bytes);
    const get = (name: string): Operand => {
      if (name !== 'value') return this.scope.get(name);
      this.#checkLength(slot, bytes);
      return value;
    };
    return extendScope(this.scope, get);
  }

  /** Gives a test of whether any name that these read has changed since the last test. The first says yes. */
  watch(expressions: readonly Expression[]): () => boolean {
    const { values } = this.peripheral;
    const names = [...new Set(expressions.flatMap((each) => each.names))];
    let last: unknown[] | undefined;
    return () => {
      const before = last;
      const now = names.map((name) => values.find(name)?.bytes ?? values.state.get(name));
      last = now;
      return !before || now.some((value, at) => !Object.is(value, before[at]));
    };
  }

  timeAt(atUs: () => number): Pick<Scope, 'now' | 'uptime'> {
    return {
      now: () => (atUs() - this.#startedAtUs) / SECOND_US,
      uptime: () => (atUs() - this.peripheral.bootedAtUs) / SECOND_US,
    };
  }

  #warnOfDelays(): void {
    const { clock, spec } = this.peripheral;
    const latest = new Map([...this.#delayed].map((delay) => [delay.path.join(), delay]));
    for (const { path, dueUs } of latest.values())
      this.warnAt(
        path,
        `${spec.id}: the test ended ${formatDuration(dueUs - clock.nowUs)} before this delay did, so what follows it was not checked. Wait for it.`,
      );
  }

  #checkLength({ spec: { id, format } }: Slot, { length }: Uint8Array): void {
    if (format?.width && length !== format.width)
      this.scope.warn(
        `${id === undefined ? 'The value' : `"${id}"`} has ${count(length, 'byte')}, and was padded or cut to the ${format.width} of a ${format.name}.`,
      );
  }
}
