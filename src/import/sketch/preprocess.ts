import { BluerigError } from '../../bluetooth/errors.js';
import { isTrue } from '../../scenario/expression/operands.js';
import { parseExpression } from '../../scenario/expression/parse.js';
import { errorAt, ScenarioError, type Place } from '../../scenario/problem.js';
import { Random } from '../../sim/random.js';
import { Macros, parseDefine } from './macros.js';
import { MENTIONS_BLUETOOTH } from './predefined.js';
import { isName, tokenize, type Token } from './tokens.js';
import { mentionsBluetooth, PACKED } from './units.js';

const MAX_INCLUDE_DEPTH = 50;
const MAX_INCLUDES = 10_000;

/** The board and the toolchain define these, and we can't know how. */
const FROM_TOOLCHAIN = /^(CONFIG_|ESP_|ARDUINO_|SOC_|BOARD_)/;

export const SKIPPED = '';

export interface Files {
  /** The file that `#include "name"` means in the file `from`, if there is one. SKIPPED for one that is not to be read. */
  find(name: string, from: string): string | undefined;
  read(file: string): string;
}

/** The code from a condition to its #endif. */
function guardedBy(lines: Token[][], start: number): Token[] {
  const tokens: Token[] = [];
  for (let [at, depth] = [start + 1, 1]; depth > 0 && at < lines.length; at++) {
    const [hash, word] = lines[at] ?? [];
    if (hash?.text === '#') depth += word?.text.startsWith('if') ? 1 : word?.text === 'endif' ? -1 : 0;
    if (hash?.text !== '#' || word?.text === 'define')
      for (const token of lines[at] ?? []) tokens.push(token);
  }
  return tokens;
}

/** Resolves includes, conditions and macros, and keeps each token's place. */
export class Preprocessor {
  /** The tokens of each compiled file. */
  readonly files: Token[][] = [];
  /** Headers that were not found, with where each was first asked for. */
  readonly missing = new Map<string, Place>();
  /** The headers that were asked for, found or not. */
  readonly included = new Set<string>();
  readonly visited = new Set<string>();
  readonly #macros = new Macros();
  readonly #once = new Set<string>();
  readonly #files: Files;
  readonly #warn: (place: Place, message: string) => void;
  #includes = 0;
  #isPacking = false;

  constructor(files: Files, predefined: string, warn: (place: Place, message: string) => void) {
    this.#files = files;
    this.#warn = warn;
    this.#run(tokenize(predefined, ''), '', 0);
  }

  /** A file that has nothing to do with Bluetooth is dropped if it is past a limit. */
  compile(file: string): void {
    this.files.push([]);
    this.#macros.startFile();
    this.#includes = 0;
    try {
      this.#add(file, 0);
    } catch (error) {
      if (
        !(error instanceof ScenarioError) ||
        this.files.length === 1 ||
        MENTIONS_BLUETOOTH.test(this.#files.read(file))
      )
        throw error;
      this.files.pop();
    }
  }

  #add(file: string, depth: number): void {
    this.visited.add(file);
    if (!this.#once.has(file)) this.#run(tokenize(this.#files.read(file), file), file, depth);
  }

  #run(lines: Token[][], file: string, depth: number): void {
    const branches: ('taken' | 'waiting' | 'done')[] = [];
    let pending: Token[] = [];
    const flush = (): void => {
      for (const token of this.#macros.expand(pending)) {
        this.files.at(-1)?.push(token);
        if (this.#isPacking && token.text === 'struct') this.files.at(-1)?.push({ ...token, text: PACKED });
      }
      pending = [];
    };
    for (const [index, line] of lines.entries()) {
      const [hash, word, ...rest] = line;
      const active = branches.every((state) => state === 'taken');
      if (hash?.text !== '#') {
        if (active) for (const token of line) pending.push(token);
        continue;
      }
      flush();
      const directive = word?.text ?? '';
      const holds = (): boolean =>
        this.#holds(
          directive,
          rest,
          file,
          (message) => mentionsBluetooth(guardedBy(lines, index)) && this.#warn(hash.place, message),
        );
      if (/^if(n?def)?$/.test(directive)) branches.push(!active ? 'done' : holds() ? 'taken' : 'waiting');
      else if (directive === 'endif') branches.pop();
      else if (directive === 'else' || directive === 'elif') {
        const waiting = branches.pop() === 'waiting';
        branches.push(!waiting ? 'done' : directive === 'else' || holds() ? 'taken' : 'waiting');
      } else if (active) this.#obey(directive, rest, hash.place, file, depth);
    }
    flush();
  }

  #obey(directive: string, rest: Token[], place: Place, file: string, depth: number): void {
    const first = rest[0]?.text ?? '';
    if (directive === 'define') this.#macros.set(first, parseDefine(rest));
    else if (directive === 'undef') this.#macros.delete(first);
    else if (directive === 'pragma' && first === 'once') this.#once.add(file);
    else if (directive === 'pragma' && first === 'pack')
      this.#isPacking = rest.some(({ text }) => text === '1');
    if (directive !== 'include') return;

    const name = rest
      .map(({ text }) => text)
      .join('')
      .slice(1, -1);
    const found = this.#files.find(name, file);
    this.included.add(name);
    if (depth > MAX_INCLUDE_DEPTH || ++this.#includes > MAX_INCLUDES) {
      throw errorAt(place, 'The headers include each other without end. Add "#pragma once" to them.');
    }
    if (found) this.#add(found, depth + 1);
    else if (found === undefined && !this.missing.has(name)) this.missing.set(name, place);
  }

  #holds(directive: string, written: Token[], file: string, warn: (message: string) => void): boolean {
    const text = written.map((token) => token.text).join(' ');
    const tokens = text.includes('__has_include')
      ? tokenize(
          text
            .replace(/__has_include \( ([^)]*)\)/g, (_, quoted: string) => {
              const name = quoted.replaceAll(' ', '').slice(1, -1);
              return String(Number(this.#files.find(name, file) !== undefined || this.included.has(name)));
            })
            .replace(/defined (\( )?__has_include( \))?/, '1'),
          file,
        ).flat()
      : written;
    const names = tokens.filter(isName).map(({ text }) => text);
    const unknown = names.find(
      (name) => FROM_TOOLCHAIN.test(name) && !/_H(PP)?_*$/.test(name) && !this.#macros.has(name),
    );
    if (unknown) warn(`${unknown} comes from the board's settings, so it is taken as not defined.`);
    if (directive.endsWith('def')) return this.#macros.has(names[0] ?? '') === (directive === 'ifdef');

    const isTested = (at: number): boolean =>
      tokens[at - 1]?.text === 'defined' ||
      (tokens[at - 1]?.text === '(' && tokens[at - 2]?.text === 'defined');
    const resolved = tokens
      .map((token, at) =>
        isName(token) && isTested(at) ? { ...token, text: this.#macros.has(token.text) ? '1' : '0' } : token,
      )
      .filter(({ text }) => text !== 'defined');
    const words = this.#macros
      .expand(resolved)
      .map((token) =>
        isName(token) ? Number(token.text === 'true') : token.text.replace(/(?<=^\d\w*?)[uUlL]+$/, ''),
      );
    try {
      return isTrue(
        parseExpression(words.join(' '), { chains: false }).evaluate({
          get: () => 0,
          now: () => 0,
          uptime: () => 0,
          random: new Random(0),
          warn,
        }),
      );
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      warn("This condition can't be worked out, so it is taken as false.");
      return false;
    }
  }
}
