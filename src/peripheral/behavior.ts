// Hangs a scenario's rules and `accept` expressions on the same hooks that programs use.
import { sameBytes } from '../bluetooth/bytes.js';
import { BluerigError } from '../bluetooth/errors.js';
import { showValue } from '../controls/value.js';
import type { Scope } from '../scenario/expression/functions.js';
import { isTrue, toText, type Operand } from '../scenario/expression/operands.js';
import type { Expression } from '../scenario/expression/parse.js';
import type { Scenario } from '../scenario/model.js';
import { formatPlace, ScenarioError, type Path } from '../scenario/problem.js';
import type { Rule } from '../scenario/schema/behavior.js';
import type { Template } from '../scenario/schema/serial.js';
import { formatDuration, SECOND_US } from '../text/duration.js';
import { count } from '../text/printable.js';
import { firstFailure } from './look-ahead.js';
import type { Peripheral } from './peripheral.js';
import type { Slot } from './values.js';

const LONGEST_LOOK_AHEAD_US = 2 ** 50;

export class Behavior {
  readonly #peripheral: Peripheral;
  readonly #scenario: Scenario;
  readonly #scope: Scope;
  readonly #startedAtUs: number;
  readonly #lookAheadRandom: Scope['random'];
  /** Of the expression that is being evaluated. */
  #path: Path = [];

  constructor(peripheral: Peripheral, scenario: Scenario) {
    this.#peripheral = peripheral;
    this.#scenario = scenario;
    const { values, clock } = peripheral;
    this.#startedAtUs = clock.nowUs;
    this.#lookAheadRandom = peripheral.random.split('look ahead');
    this.#scope = {
      // Every name was checked when the scenario was loaded.
      get: (name) => {
        const slot = values.find(name);
        if (slot && slot.bytes.length > 0) this.#checkLength(slot, slot.bytes);
        return slot?.operand ?? values.state.get(name) ?? NaN;
      },
      ...this.#timeAt(() => clock.nowUs),
      random: peripheral.random.split('behavior'),
      warn: (message) => peripheral.warn(`${formatPlace(scenario.locate(this.#path))}: ${message}`),
    };
  }

  hookAccept(): void {
    this.#peripheral.hooks.check((slot, bytes) => {
      const { table, firmware } = this.#peripheral;
      const accept = table.publishing(slot)?.spec.accept;
      if (!accept) return true;
      const scope = this.#withWritten(slot, bytes);
      return this.#at([...firmware.path, ...accept.path], () => this.#holds(accept.expression, scope));
    });
  }

  /**
   * They are tried once all that is due at an instant has run, so that one rule may mend what another left.
   * One that reads the time is tried again at the instant at which it would break if nothing changed.
   */
  hookInvariants(): void {
    const { hooks, spec, clock } = this.#peripheral;
    const timed = spec.invariants.map(({ expression }) => expression).filter((each) => each.timed);
    let due = false;
    let changedAtUs = 0;
    let cancelRecheck: (() => void) | undefined;
    const check = (): void => {
      due = false;
      cancelRecheck?.();
      if (!this.#peripheral.powered) return;
      for (const { expression, path } of spec.invariants) this.#checkInvariant(expression, path);
      // The span doubles while nothing changes, so a long wait takes few events.
      const spanUs = Math.max(1, clock.nowUs - changedAtUs);
      if (timed.length === 0 || spanUs > LONGEST_LOOK_AHEAD_US) return;
      const nextUs = firstFailure((atUs) => this.#wouldHold(timed, atUs), clock.nowUs, spanUs);
      cancelRecheck = hooks.after(nextUs - clock.nowUs, schedule);
    };
    const schedule = (): void => {
      if (!due) clock.after(0, check);
      due = true;
    };
    hooks.on('close', () => due && check());
    for (const event of spec.invariants.length > 0 ? (['boot', 'change'] as const) : []) {
      hooks.on(event, () => {
        changedAtUs = clock.nowUs;
        schedule();
      });
    }
  }

  hookRule(rule: Rule, path: Path): void {
    const { hooks } = this.#peripheral;
    const { trigger, condition, delayUs } = rule;
    const fire = (scope = this.#scope): void => {
      if (condition && !this.#at([...path, 'if'], () => this.#holds(condition, scope))) return;
      if (delayUs === undefined) this.#apply(rule, path, scope);
      else this.#at([...path, 'delay'], () => hooks.after(delayUs, () => this.#apply(rule, path, scope)));
    };
    switch (trigger.on) {
      case 'every':
        hooks.every(trigger.us, fire);
        break;
      case 'after':
        hooks.on('boot', () => void hooks.after(trigger.us, fire));
        break;
      case 'onConnect':
      case 'onDisconnect':
        hooks.on(trigger.on === 'onConnect' ? 'connect' : 'disconnect', () => fire());
        break;
      case 'onWrite':
        hooks.on('write', (slot, _central, bytes) => {
          if (trigger.ids.some((id) => id === slot.spec.id)) fire(this.#withWritten(slot, bytes));
        });
        break;
      default:
        hooks.on('subscribe', (slot) => {
          if (trigger.ids.some((id) => id === slot.spec.id)) fire();
        });
    }
  }

  /** For the rules of a serial service. `path` leads from the device to the expression. */
  holds(condition: Expression, path: Path, value?: Operand): boolean {
    return this.#at(path, () => this.#holds(condition, this.#withValue(value)));
  }

  render(template: Template, path: Path, value?: Operand): string {
    return this.#at(path, () =>
      template
        .map((part) => (typeof part === 'string' ? part : toText(part.evaluate(this.#withValue(value)))))
        .join(''),
    );
  }

  assign(set: Rule['set'], path: Path, value?: Operand): void {
    this.#apply({ set, notify: [] }, path, this.#withValue(value));
  }

  #checkInvariant(expression: Expression, path: Path): void {
    this.#atPlace(path, () => {
      if (this.#holds(expression, this.#scope)) return;
      const values = expression.names.map((name) => `${name} is ${showValue(this.#scope.get(name))}`);
      throw new BluerigError(
        'invalid-value',
        `This invariant is broken${values.length > 0 ? ': ' : ''}${values.join(', ')}.`,
      );
    });
  }

  #wouldHold(expressions: Expression[], atUs: number): boolean {
    const scope = { ...this.#scope, ...this.#timeAt(() => atUs), random: this.#lookAheadRandom, warn() {} };
    try {
      return expressions.every((expression) => isTrue(expression.evaluate(scope)));
    } catch {
      return false;
    }
  }

  #timeAt(atUs: () => number): Pick<Scope, 'now' | 'uptime'> {
    return {
      now: () => (atUs() - this.#startedAtUs) / SECOND_US,
      uptime: () => (atUs() - this.#peripheral.bootedAtUs) / SECOND_US,
    };
  }

  #apply({ set, notify }: Pick<Rule, 'set' | 'notify'>, path: Path, scope: Scope): void {
    const peripheral = this.#peripheral;
    const { values } = peripheral;
    for (const [name, expression] of set) {
      this.#at([...path, 'set', name], () => {
        const result = expression.evaluate(scope);
        const slot = values.find(name);
        if (!slot) return void values.state.set(name, result);
        const bytes = slot.encode(result);
        if (sameBytes(bytes, slot.bytes)) return;
        slot.bytes = bytes;
        if (!notify.includes(name)) peripheral.publish(slot);
      });
    }
    for (const slot of notify.flatMap((id) => values.find(id) ?? [])) peripheral.publish(slot);
    peripheral.hooks.emit('change');
  }

  #holds(condition: Expression, scope: Scope): boolean {
    const result = condition.evaluate(scope);
    if (typeof result === 'string' || typeof result === 'object')
      scope.warn(
        'This condition gives text or bytes, which count as true unless they are empty. Compare them, or their length().',
      );
    return isTrue(result);
  }

  #checkLength({ spec: { id, format } }: Slot, { length }: Uint8Array): void {
    if (format?.width && length !== format.width)
      this.#scope.warn(
        `${id === undefined ? 'The value' : `"${id}"`} has ${count(length, 'byte')}, and was padded or cut to the ${format.width} of a ${format.name}.`,
      );
  }

  #withWritten(slot: Slot, bytes: Uint8Array): Scope {
    const value = slot.operandOf(bytes);
    const get = (name: string): Operand => {
      if (name !== 'value') return this.#scope.get(name);
      this.#checkLength(slot, bytes);
      return value;
    };
    return { ...this.#scope, get };
  }

  #withValue(value: Operand | undefined): Scope {
    if (value === undefined) return this.#scope;
    return { ...this.#scope, get: (name) => (name === 'value' ? value : this.#scope.get(name)) };
  }

  /** An expression that fails is a mistake in the scenario, and is reported with its place. */
  #at<T>(path: Path, work: () => T): T {
    return this.#atPlace(['devices', this.#peripheral.spec.id, ...path], work);
  }

  #atPlace<T>(path: Path, work: () => T): T {
    this.#path = path;
    try {
      return work();
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      const { clock } = this.#peripheral;
      const place = this.#scenario.locate(path);
      throw new ScenarioError([{ ...place, message: `At ${formatDuration(clock.nowUs)}: ${error.message}` }]);
    }
  }
}

export function addBehavior(peripheral: Peripheral, scenario: Scenario): Behavior {
  const behavior = new Behavior(peripheral, scenario);
  behavior.hookAccept();
  for (const [index, rule] of peripheral.spec.behavior.entries())
    behavior.hookRule(rule, ['behavior', index]);
  behavior.hookInvariants();
  return behavior;
}
