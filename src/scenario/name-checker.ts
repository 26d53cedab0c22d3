import { unlessRefused } from '../bluetooth/errors.js';
import { nearest, suggest } from '../text/suggest.js';
import type { Cursor } from './cursor.js';
import { namesIn } from './expression/parse.js';
import { MatchPattern, type NamedPart } from './pattern/match-pattern.js';
import { SendPattern } from './pattern/send-pattern.js';
import type { Mistake } from './problem.js';
import { splitTemplate } from './schema/protocol.js';

/** A name in a field takes any bytes, so one that nothing reads is most likely a slip. `values` are the device's own names. */
function describeUnusedName({ name, type }: NamedPart, values: string[]): string {
  const near = nearest(name, values);
  const remedy = near
    ? `To compare it with "${near}", add "if: ${name} == ${near}"`
    : type === 'text'
      ? `To match that word, write text('${name}')`
      : 'Give the value that is expected';
  return `Nothing uses the name "${name}", and its field matches any bytes. ${remedy}, or name it "_${name}" if any will do.`;
}

/** Collects the names that lead nowhere, or to two things. A text that doesn't parse is the schema's to report. */
export class NameChecker {
  readonly mistakes: Mistake[] = [];
  readonly warnings: Mistake[] = [];
  /** The names that have been read since `warnOfUnusedNames` started to look. */
  readonly #namesRead = new Set<string>();

  report({ path }: Cursor, message: string, onKey = false, offset?: number): void {
    this.mistakes.push({ path, message, onKey, offset });
  }

  unique(holders: Cursor[], key: string, complaint: string, taken: string[] = []): string[] {
    const seen = new Set<string>();
    for (const cursor of holders.map((holder) => holder.at(key))) {
      const { text } = cursor;
      if (text === undefined) continue;
      if (seen.has(text) || taken.includes(text))
        this.report(cursor, `${complaint}: "${text}". Choose another.`);
      seen.add(text);
    }
    return [...seen];
  }

  known(cursor: Cursor, names: string[], noun: string, name = cursor.text, onKey = false): void {
    if (name === undefined || names.includes(name)) return;
    this.report(cursor, `There is no ${noun} "${name}". ${suggest(name, names, `${noun}s`)}`, onKey);
  }

  expression(cursor: Cursor, names: string[], text = cursor.text ?? ''): void {
    for (const name of namesIn(text)) this.#read(cursor, names, name);
  }

  templates(lines: Cursor, names: string[]): void {
    for (const line of lines.items)
      for (const part of splitTemplate(line.text ?? '').filter((_, index) => index % 2 === 1))
        this.expression(line, names, part);
  }

  sentBytes(cursor: Cursor, names: string[]): void {
    const { text } = cursor;
    for (const { expression, offset } of (text?.includes('(') &&
      unlessRefused(() => new SendPattern(text).fields)) ||
      [])
      for (const name of expression.names) this.#read(cursor, names, name, offset);
  }

  /** Gives the names that its fields bind; undefined if it doesn't parse. Those of `taken` may be read, but not bound. */
  matchedBytes(cursor: Cursor, taken: string[], { reads = true } = {}): string[] | undefined {
    const { text } = cursor;
    if (!text?.includes('(')) return [];
    const pattern = unlessRefused(() => new MatchPattern(text));
    for (const { name, offset } of (reads && pattern?.reads) || []) this.#read(cursor, taken, name, offset);
    for (const { name, offset } of pattern?.named.filter((field) => taken.includes(field.name)) ?? []) {
      const remedy = reads
        ? `To compare, choose another name and add "if".`
        : 'Give the value that is expected, or another name.';
      this.report(
        cursor,
        `"${name}" is a value of the device, but a name in this field matches any bytes. ${remedy}`,
        false,
        offset,
      );
    }
    return pattern?.named.map(({ name }) => name);
  }

  /** `checkUses` checks all that may read the names of the pattern at `cursor`. `values` are the device's own. */
  warnOfUnusedNames(cursor: Cursor, values: string[], checkUses: () => void): void {
    this.#namesRead.clear();
    checkUses();
    const { text, path } = cursor;
    const pattern = text?.includes('(') ? unlessRefused(() => new MatchPattern(text)) : undefined;
    for (const field of pattern?.unreadFields ?? [])
      if (!this.#namesRead.has(field.name) && !field.name.startsWith('_'))
        this.warnings.push({ path, offset: field.offset, message: describeUnusedName(field, values) });
  }

  #read(cursor: Cursor, names: string[], name: string, offset?: number): void {
    this.#namesRead.add(name);
    if (names.includes(name)) return;
    const advice = `${suggest(name, names, 'names')} Text needs quotes of its own, as in "'${name}'".`;
    this.report(cursor, `Unknown name "${name}". ${advice}`, false, offset);
  }
}
