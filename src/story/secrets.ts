// Keeps passwords and PINs out of a report, which outlives the run and goes to other people.
import { fromUtf8, MAX_VALUE_BYTES, toHex, toUtf8 } from '../bluetooth/bytes.js';
import { tryParseUuid } from '../bluetooth/uuid.js';
import { isRecord } from '../controls/value.js';
import { MASKED } from '../peripheral/describe-frame.js';
import type { World } from '../rig/world.js';
import { Literal, spelling } from '../scenario/literal.js';
import { flowYaml } from '../scenario/write-yaml.js';

/** A shorter one would also be found in what has nothing to do with it. */
const SHORTEST_SOUGHT = 4;
const VALUE_KEYS = new Set(['value', 'hex', 'text']);

/** A long secret travels in parts, so any run of this many of its bytes is sought. */
const PART_BYTES = 8;
/** What the user wrote to name things, and words of our own. */
const NEVER_MASKED = new Set(['status', 'direction', 'file', 'name', 'place', 'central', 'device']);

export const soundsSecret = (name: string): boolean =>
  /(password|passkey|passcode|passphrase|secret|token)\d*$|(^|[_-])pin($|[_-])/i.test(name) ||
  /Pin$|PIN/.test(name);

function partsOf<T extends string | Uint8Array>(whole: T): T[] {
  const length = Math.max(1, whole.length - PART_BYTES + 1);
  return Array.from({ length }, (_, at) => whole.slice(at, at + PART_BYTES) as T);
}

/** As text, also quoted, and as hex with or without separators. A number is not sought within a longer one. */
function patternsOf(secret: string): string[] {
  const literal = (text: string): string =>
    text.replace(/[^\p{L}\d ]/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`);
  const digits = (bytes: Uint8Array): string =>
    toHex(bytes)
      .replace(/..(?!$)/g, '$&[ :[\\]]{0,2}')
      .replace(/(?<![\\[])[a-f]/g, (char) => `[${char}${char.toUpperCase()}]`);
  const texts =
    /^\d+$/.test(secret) && secret.length <= PART_BYTES
      ? [`(?<!\\w)${secret}(?!\\w)`]
      : [secret, JSON.stringify(secret).slice(1, -1)].flatMap(partsOf).map(literal);
  return [...texts, ...partsOf(toUtf8(secret)).map(digits)];
}

/** `pattern` only looks ahead, so that parts which overlap are all found. */
function maskAll(text: string, pattern: RegExp): string {
  let [masked, end] = ['', 0];
  for (const { index, 1: found = '' } of text.matchAll(pattern)) {
    if (index > end || masked === '') masked += text.slice(end, index) + MASKED;
    end = Math.max(end, index + found.length);
  }
  return masked + text.slice(end);
}

export class Secrets {
  readonly #texts = new Set<string>();
  readonly #names = new Set<string>();

  add(secret: unknown): void {
    const text = secret instanceof Uint8Array ? fromUtf8(secret) : spelling(secret);
    if (text !== undefined && text.length >= SHORTEST_SOUGHT && text !== 'shown')
      this.#texts.add(text.slice(0, MAX_VALUE_BYTES));
  }

  /** What the devices hold now, and the names by which steps know it. */
  learn(world: World): void {
    for (const { table, values } of world.peripherals.values()) {
      for (const { spec, slot } of table.characteristics) {
        if (!spec.secret) continue;
        for (const name of [spec.id, spec.label, spec.uuid]) if (name) this.#names.add(name.normalize());
        this.add(slot.bytes);
      }
      for (const [name, value] of values.state) if (soundsSecret(name)) this.add(value);
    }
  }

  /** True for the options of a step about a secret value. */
  areIn(options: unknown): boolean {
    if (!isRecord(options)) return false;
    return [options.control, options.id, options.uuid, options.uuids].flat().some((given) => {
      const name = spelling(given);
      if (name === undefined) return false;
      const forms = [name, name.slice(name.indexOf('/') + 1)].map((form) => tryParseUuid(form) ?? form);
      return (
        forms.some((form) => this.#names.has(form.normalize())) ||
        (given === options.id && soundsSecret(name))
      );
    });
  }

  /** A scenario's data on one line, without its secrets. */
  show(data: unknown): string {
    if (data instanceof Literal) return data.source;
    if (Array.isArray(data)) return `[${data.map((each) => this.show(each)).join(', ')}]`;
    if (!isRecord(data)) return flowYaml(data);
    const members = Object.entries(data).map(([key, member]) => {
      const isSecret = (soundsSecret(key) && member !== 'shown') || (VALUE_KEYS.has(key) && this.areIn(data));
      if (isSecret) this.add(member);
      return `${key}: ${isSecret ? MASKED : this.show(member)}`;
    });
    return members.length > 0 ? `{ ${members.join(', ')} }` : '{}';
  }

  /** In every text of the data. Bytes that hold one are dropped, since they would no longer be hex. */
  mask<T>(data: T): T {
    if (this.#texts.size === 0) return data;
    const pattern = new RegExp(`(?=(${[...new Set([...this.#texts].flatMap(patternsOf))].join('|')}))`, 'gu');
    return JSON.parse(JSON.stringify(data), (key, value: unknown) => {
      if (typeof value !== 'string' || NEVER_MASKED.has(key)) return value;
      // Of the command that replays a test, only the user's own program could hold one.
      const start = key === 'replay' ? `${value} -- `.indexOf(' -- ') : 0;
      const masked = value.slice(0, start) + maskAll(value.slice(start), pattern);
      return key === 'hex' && masked !== value ? undefined : masked;
    }) as T;
  }
}
