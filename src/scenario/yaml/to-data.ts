import { isAlias, isMap, isNode, isScalar, isSeq, type Alias, type YAMLMap } from 'yaml';
import { tryParseUuid } from '../../bluetooth/uuid.js';
import { MAX_NESTING, MAX_VALUES, TOO_DEEP, TOO_MANY } from '../limits.js';
import { isMapping, Literal, spelling } from '../literal.js';
import type { YamlMistake } from './mistakes.js';

/** Data, and how large it is with every alias spelled out. */
interface Measured {
  data: unknown;
  values: number;
  depth: number;
}

const scalar = (data: unknown): Measured => ({ data, values: 1, depth: 0 });
const holding = (data: unknown, parts: Measured[]): Measured => ({
  data,
  values: parts.reduce((sum, { values }) => sum + values, 1),
  depth: parts.reduce((deepest, { depth }) => Math.max(deepest, depth + 1), 1),
});

/** Turns a syntax tree into data, in which numbers keep their spelling and aliases share what they name. */
export class DataReader {
  readonly mistakes: YamlMistake[] = [];
  /** Undefined while its own content is being read. */
  readonly #anchors = new Map<string, Measured | undefined>();
  #tooLarge = false;

  read(node: unknown): Measured {
    if (!isNode(node) || this.#tooLarge) return scalar(null);
    if (isAlias(node)) return this.#alias(node);
    if (node.anchor) this.#anchors.set(node.anchor, undefined);
    let result: Measured;
    if (isMap(node)) result = this.#mapping(node);
    else if (isSeq(node)) {
      const items = node.items.map((item) => this.read(item));
      result = holding(
        items.map(({ data }) => data),
        items,
      );
    } else {
      const { value, source = '' } = node;
      // To YAML a lone ! is a tag, and dropping it would turn a condition into its opposite.
      result =
        node.tag === '!' && node.type === 'PLAIN'
          ? scalar(`! ${source}`)
          : scalar(
              typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean'
                ? new Literal(value, source)
                : value,
            );
    }
    if (!this.#tooLarge && (result.values > MAX_VALUES || result.depth > MAX_NESTING)) {
      this.#tooLarge = true;
      this.#report(node, result.depth > MAX_NESTING ? TOO_DEEP : TOO_MANY);
    }
    if (node.anchor) this.#anchors.set(node.anchor, result);
    return result;
  }

  #report(node: unknown, message: string): void {
    this.mistakes.push({ offset: (isNode(node) && node.range?.[0]) || 0, message });
  }

  #alias(node: Alias): Measured {
    const { source } = node;
    const anchored = this.#anchors.get(source);
    if (anchored) return anchored;
    this.#report(
      node,
      this.#anchors.has(source)
        ? `*${source} stands inside its own anchor. Move it out.`
        : `There is no anchor &${source} above this alias. Add one, or put the text in quotes.`,
    );
    return scalar({});
  }

  #mapping({ items, flow }: YAMLMap): Measured {
    // To YAML, a UUID in braces is a key without a value.
    const [only] = flow && items.length === 1 ? items : [];
    const braced = only?.value === null && isScalar(only.key) ? (only.key.source ?? '') : '';
    if (braced.length >= 32 && tryParseUuid(braced)) return scalar(`{${braced}}`);

    const entries = new Map<string, unknown>();
    const own = new Set<string>();
    const parts: Measured[] = [];
    let values = 0;
    for (const { key, value } of items) {
      const named = this.read(key).data;
      const part = this.read(value);
      parts.push(part);
      if ((values += part.values) > MAX_VALUES || this.#tooLarge) break;
      const name = spelling(named ?? '');
      if (name === undefined)
        this.#report(key, 'A key is a name, not a list or a mapping. Check the brackets here.');
      else if (name === '<<' && isScalar(key) && key.type === 'PLAIN') this.#merge(key, part.data, entries);
      else if (own.has(name))
        this.#report(key, `The key "${name}" is here twice. Remove or rename one of them.`);
      else {
        own.add(name);
        entries.set(name, part.data);
      }
    }
    return holding(Object.fromEntries(entries), parts);
  }

  #merge(key: unknown, merged: unknown, entries: Map<string, unknown>): void {
    for (const source of Array.isArray(merged) ? (merged as unknown[]) : [merged]) {
      if (!isMapping(source))
        return this.#report(
          key,
          'Only keys and values can be merged. Name the anchor of a mapping after <<.',
        );
      for (const [name, data] of Object.entries(source)) if (!entries.has(name)) entries.set(name, data);
    }
  }
}
