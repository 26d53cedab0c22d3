import { toHex } from '../bluetooth/bytes.js';
import { EMPTY_SCOPE } from '../scenario/pattern/field.js';
import type { MatchPattern } from '../scenario/pattern/match-pattern.js';
import { count } from '../text/printable.js';
import { Mismatch } from './results.js';

const SHOWN_AROUND = 24;

export const spacedHex = (bytes: Uint8Array): string => toHex(bytes).replace(/..(?!$)/g, '$& ');

/** With brackets around the byte at `at`, which are empty if the bytes end there. */
function marked(bytes: Uint8Array, at: number): string {
  const [from, to] = [Math.max(0, at - SHOWN_AROUND), at + 1 + SHOWN_AROUND];
  const parts = [
    from > 0 ? '…' : '',
    spacedHex(bytes.subarray(from, at)),
    `[${spacedHex(bytes.subarray(at, at + 1))}]`,
    spacedHex(bytes.subarray(at + 1, to)),
    to < bytes.length ? '…' : '',
  ];
  return `${parts.filter(Boolean).join(' ')} (${count(bytes.length, 'byte')})`;
}

export function differsAt(what: string, pattern: MatchPattern, bytes: Uint8Array, at: number): Mismatch {
  const expected = pattern.exact ? marked(pattern.exact, at) : pattern.source;
  return new Mismatch(`${what} is not as expected, from byte ${at} on.`, expected, marked(bytes, at));
}

export function compareBytes(
  what: string,
  pattern: MatchPattern | undefined,
  bytes: Uint8Array | undefined,
): Mismatch | undefined {
  if (!pattern) return undefined;
  if (!bytes) return new Mismatch(`${what} is not as expected.`, pattern.source, 'none');
  const { fields, end } = pattern.match(bytes, EMPTY_SCOPE);
  return fields ? undefined : differsAt(what, pattern, bytes, end);
}
