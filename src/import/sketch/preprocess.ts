import { BluerigError } from '../../bluetooth/errors.js';
import { isTrue } from '../../scenario/expression/operands.js';
import { parseExpression } from '../../scenario/expression/parse.js';
import { ScenarioError, type Place } from '../../scenario/problem.js';
import { Random } from '../../sim/random.js';
import { Macros, parseDefine } from './macros.js';
import { isName, tokenize, type Token } from './tokens.js';

const MAX_INCLUDE_DEPTH = 50;
const MAX_INCLUDES = 10_000;

const PREDEFINED = `
#define ESP32 1
#define ESP_PLATFORM 1
#define ARDUINO 10800
#define ARDUINO_ARCH_ESP32 1
#define CONFIG_BT_ENABLED 1
#define CONFIG_BLUEDROID_ENABLED 1
#define __cplusplus 201703
#define PROGMEM
#define IRAM_ATTR
#define RTC_DATA_ATTR
#define __attribute__(x)
#define F(x) x
#define PSTR(x) x
`;

/** The board and the toolchain define these, and we can't know how. */
const FROM_TOOLCHAIN = /^(CONFIG_|ESP_|ARDUINO_|SOC_|BOARD_)/;

export interface Files {
  /** The file that `#include "name"` means in the file `from`, if there is one. */
  find(name: string, from: string): string | undefined;
  read(file: string): string;
}

/** Resolves includes, conditions and macros, and keeps each token's place. */
export class Preprocessor {
  readonly tokens: Token[] = [];
  /** The headers that were asked for, found or not. */
  readonly included = new Set<string>();
  readonly visited = new Set<string>();
  readonly #macros = new Macros();
  readonly #once = new Set<string>();
  readonly #files: Files;
  readonly #warn: (place: Place, message: string) => void;
  #includes = 0;

  constructor(files: Files, warn: (place: Place, message: string) => void) {
    this.#files = files;
    this.#warn = warn;
    this.#run(tokenize(PREDEFINED, ''), '', 0);
  }

  add(file: string, depth = 0): void {
    this.visited.add(file);
    if (!this.#once.has(file)) this.#run(tokenize(this.#files.read(file), file), file, depth);
  }

  #run(lines: Token[][], file: string, depth: number): void {
    const branches: ('taken' | 'waiting' | 'done')[] = [];
    let pending: Token[] = [];
    const flush = (): void => {
      for (const token of this.#macros.expand(pending)) this.tokens.push(token);
      pending = [];
    };
    for (const line of lines) {
      const [hash, word, ...rest] = line;
      const active = branches.every((state) => state === 'taken');
      if (hash?.text !== '#') {
        if (active) for (const token of line) pending.push(token);
        continue;
      }
      flush();
      const directive = word?.text ?? '';
      if (/^if(n?def)?$/.test(directive))
        branches.push(!active ? 'done' : this.#holds(directive, rest, hash.place) ? 'taken' : 'waiting');
      else if (directive === 'endif') branches.pop();
      else if (directive === 'else' || directive === 'elif') {
        const waiting = branches.pop() === 'waiting';
        branches.push(
          !waiting
            ? 'done'
            : directive === 'else' || this.#holds(directive, rest, hash.place)
              ? 'taken'
              : 'waiting',
        );
      } else if (active) this.#obey(directive, rest, hash.place, file, depth);
    }
    flush();
  }

  #obey(directive: string, rest: Token[], place: Place, file: string, depth: number): void {
    const first = rest[0]?.text ?? '';
    if (directive === 'define') this.#macros.set(first, parseDefine(rest));
    else if (directive === 'undef') this.#macros.delete(first);
    else if (directive === 'pragma' && first === 'once') this.#once.add(file);
    if (directive !== 'include') return;

    const name = rest
      .map(({ text }) => text)
      .join('')
      .slice(1, -1);
    const found = this.#files.find(name, file);
    this.included.add(name);
    if (depth > MAX_INCLUDE_DEPTH || ++this.#includes > MAX_INCLUDES) {
      throw new ScenarioError([
        { ...place, message: 'The headers include each other without end. Add "#pragma once" to them.' },
      ]);
    }
    if (found !== undefined) this.add(found, depth + 1);
  }

  #holds(directive: string, tokens: Token[], place: Place): boolean {
    const names = tokens.filter(isName).map(({ text }) => text);
    const unknown = names.find(
      (name) => FROM_TOOLCHAIN.test(name) && !name.endsWith('_H') && !this.#macros.has(name),
    );
    if (unknown)
      this.#warn(place, `${unknown} comes from the board's settings, so it is taken as not defined.`);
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
          warn: (message) => this.#warn(place, message),
        }),
      );
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      this.#warn(place, "This condition can't be worked out, so it is taken as false.");
      return false;
    }
  }
}
