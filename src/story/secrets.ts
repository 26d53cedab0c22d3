// Keeps passwords and PINs out of a report, which outlives the run and goes to other people.
import { fromUtf8, toHex, toUtf8 } from '../bluetooth/bytes.js';
import { tryParseUuid } from '../bluetooth/uuid.js';
import { isRecord } from '../controls/value.js';
import type { World } from '../rig/world.js';
import { Literal } from '../scenario/literal.js';
import { flowYaml } from '../scenario/write-yaml.js';

export const MASKED = '••••';
/** A shorter one would also be found in what has nothing to do with it. */
const SHORTEST_SOUGHT = 4;
const VALUE_KEYS = new Set(['value', 'hex', 'text']);

export const soundsSecret = (name: string): boolean =>
  /password|passkey|passcode|passphrase|secret|token/i.test(name) || /^pin$|Pin$|PIN/.test(name);

export class Secrets {
  readonly #texts = new Set<string>();
  readonly #names = new Set<string>();

  add(secret: unknown): void {
    const text =
      secret instanceof Uint8Array ? fromUtf8(secret) : secret instanceof Literal ? secret.source : secret;
    if (typeof text !== 'string' && typeof text !== 'number') return;
    const plain = String(text);
    if (plain.length < SHORTEST_SOUGHT || plain === 'shown') return;
    for (const form of [plain, JSON.stringify(plain).slice(1, -1), toHex(toUtf8(plain))])
      this.#texts.add(form);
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
    return [options.control, options.id, options.uuid].some((given) => {
      const name = given instanceof Literal ? given.source : given;
      if (typeof name !== 'string') return false;
      const forms = [name, name.slice(name.indexOf('/') + 1), tryParseUuid(name) ?? name];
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
    const longestFirst = [...this.#texts].sort((a, b) => b.length - a.length);
    return JSON.parse(JSON.stringify(data), (key, value: unknown) => {
      if (typeof value !== 'string' || key === 'status' || key === 'direction') return value;
      const masked = longestFirst.reduce((text, secret) => text.replaceAll(secret, MASKED), value);
      return key === 'hex' && masked !== value ? undefined : masked;
    }) as T;
  }
}
