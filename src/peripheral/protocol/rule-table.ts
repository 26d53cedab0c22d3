import { toUtf8 } from '../../bluetooth/bytes.js';
import type { Scope } from '../../scenario/expression/functions.js';
import type { Operand } from '../../scenario/expression/operands.js';
import { matchLine, normalLine } from '../../scenario/pattern/line.js';
import type { Path } from '../../scenario/problem.js';
import type { ProtocolRule, ProtocolSpec } from '../../scenario/schema/protocol.js';
import type { Evaluator } from '../rules/evaluator.js';
import { PrefixIndex } from './prefix-index.js';

/** A frame can be either. */
export interface Message {
  bytes?: Uint8Array;
  line?: string;
}

export interface Choice {
  rule: ProtocolRule;
  path: Path;
  scope: Scope;
}

/** The rules of one protocol, which all its clients share. */
export class RuleTable {
  readonly evaluator: Evaluator;
  readonly spec: ProtocolSpec;
  /** From the device to the protocol. */
  readonly path: Path;
  readonly rules: readonly ProtocolRule[];
  readonly takesLines: boolean;
  readonly takesBytes: boolean;
  readonly #byBytes = new PrefixIndex();
  readonly #byLine = new PrefixIndex();
  /** Of the rules with `times`, since the last boot. */
  readonly #turns = new Map<ProtocolRule, number>();

  constructor(evaluator: Evaluator, spec: ProtocolSpec, path: Path) {
    this.evaluator = evaluator;
    this.spec = spec;
    this.path = path;
    this.rules = spec.rules ?? [];
    if (this.rules.some(({ times }) => times))
      evaluator.peripheral.hooks.on('halt', () => this.#turns.clear());
    this.takesLines = this.rules.some(({ line }) => line !== undefined);
    this.takesBytes = this.rules.some(({ hex }) => hex);
    for (const [index, { hex, line }] of this.rules.entries()) {
      if (hex) this.#byBytes.add(hex.prefix, index);
      if (line !== undefined) this.#byLine.add(toUtf8(normalLine(line, spec).split('*')[0] ?? ''), index);
    }
  }

  /** The first rule that matches, and whose `if` holds. */
  choose({ bytes, line }: Message): Choice | undefined {
    const { evaluator } = this;
    const ofBytes = bytes ? this.#byBytes.find(bytes).entries : [];
    const ofLine = line === undefined ? [] : this.#byLine.find(toUtf8(normalLine(line, this.spec))).entries;
    for (const index of ofLine.length > 0 ? [...ofBytes, ...ofLine].sort((a, b) => a - b) : ofBytes) {
      const rule = this.rules[index] ?? {};
      const path = [...this.path, 'rules', index];
      const names = evaluator.at([...path, 'hex'], () => this.#namesOf(rule, { bytes, line }));
      const choice = names && { rule, path, scope: evaluator.with(names) };
      if (choice && this.takeTurn(choice)) return choice;
    }
    return undefined;
  }

  chooseOn(event: NonNullable<ProtocolRule['on']>): Choice | undefined {
    for (const [index, rule] of this.rules.entries()) {
      const choice = rule.on === event && {
        rule,
        path: [...this.path, 'rules', index],
        scope: this.evaluator.scope,
      };
      if (choice && this.takeTurn(choice)) return choice;
    }
    return undefined;
  }

  /** False if its `times` are used up, or its `if` doesn't hold. */
  takeTurn({ rule, path, scope }: Choice): boolean {
    const { if: condition, times } = rule;
    const turns = times ? (this.#turns.get(rule) ?? 0) : 0;
    if (turns === times) return false;
    if (condition && !this.evaluator.at([...path, 'if'], () => this.evaluator.holds(condition, scope)))
      return false;
    if (times) this.#turns.set(rule, turns + 1);
    return true;
  }

  /** In a stream: how long the message at its start is, if a `hex` rule knows it. */
  lengthAtStart(bytes: Uint8Array): number | 'more' | undefined {
    const { evaluator } = this;
    let { entries, mayGoOn } = this.#byBytes.find(bytes);
    for (const index of entries) {
      const match = evaluator.at([...this.path, 'rules', index, 'hex'], () =>
        this.rules[index]?.hex?.matchStart(bytes, evaluator.scope),
      );
      if (match?.fields && match.end > 0) return match.end;
      mayGoOn ||= match?.end === bytes.length;
    }
    return mayGoOn ? 'more' : undefined;
  }

  #namesOf(rule: ProtocolRule, { bytes, line }: Message): Map<string, Operand> | undefined {
    if (rule.hex) return bytes && rule.hex.match(bytes, this.evaluator.scope).fields?.set('value', bytes);
    const starred = matchLine(rule.line ?? '', line ?? '', this.spec);
    return starred === undefined ? undefined : new Map(rule.line?.includes('*') ? [['value', starred]] : []);
  }
}
