import type { TypeInfo } from '../controls/types.js';
import { isRecord } from '../controls/value.js';

/**
 * A number or boolean from a file, with its spelling. YAML reads `0042` as 42 and `1.10` as 1.1;
 * as a PIN or a version they must stay as written, and only the key that holds them knows which it is.
 */
export class Literal {
  readonly value: number | bigint | boolean;
  readonly source: string;

  constructor(value: number | bigint | boolean, source: string) {
    this.value = typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
    this.source = source;
  }
}

export const isMapping = (raw: unknown): raw is Record<string, unknown> =>
  isRecord(raw) && !(raw instanceof Literal);

export function plain(raw: unknown): unknown {
  if (raw instanceof Literal) return raw.value;
  if (Array.isArray(raw)) return raw.map(plain);
  return isMapping(raw)
    ? Object.fromEntries(Object.entries(raw).map(([key, item]) => [key, plain(item)]))
    : raw;
}

/** The text that a scalar was written as; undefined for anything else. */
export function spelling(raw: unknown): string | undefined {
  if (raw instanceof Literal) return raw.source;
  return typeof raw === 'string' ||
    typeof raw === 'number' ||
    typeof raw === 'bigint' ||
    typeof raw === 'boolean'
    ? String(raw)
    : undefined;
}

/** What a value in a scenario means, now that its type is known. */
export function valueFor(type: TypeInfo | undefined, raw: unknown): unknown {
  if (type?.kind === 'text' && raw instanceof Literal) return raw.source;
  if (type?.kind === 'richText' && isMapping(raw) && raw.text instanceof Literal) {
    return plain({ ...raw, text: raw.text.source });
  }
  return plain(raw);
}
