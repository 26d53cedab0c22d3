import { toUtf8 } from '../../bluetooth/bytes.js';

const SIMPLE: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v', 0: '\0' };
const PIECE = /\\x([\da-fA-F]{2})|\\u([\da-fA-F]{4})|\\([^])|[^\\]+/g;

/** The value of a quoted literal. As in C, `\x` gives one byte; from 0x80 on, that makes the whole literal bytes. */
export function unquote(raw: string): string | Uint8Array {
  const pieces: (string | number)[] = [];
  for (const [plain, byte, unit, escaped] of raw.slice(1, -1).matchAll(PIECE)) {
    const code = parseInt(byte ?? unit ?? '', 16);
    const text = Number.isNaN(code) ? (SIMPLE[escaped ?? ''] ?? escaped ?? plain) : String.fromCharCode(code);
    const last = pieces.at(-1);
    if (byte && code >= 0x80) pieces.push(code);
    // Joined, so that the halves of a surrogate pair are encoded together.
    else if (typeof last === 'string') pieces[pieces.length - 1] = last + text;
    else pieces.push(text);
  }
  if (pieces.every((piece) => typeof piece === 'string')) return pieces.join('');
  return Buffer.concat(
    pieces.map((piece) => (typeof piece === 'string' ? toUtf8(piece) : Uint8Array.of(piece))),
  );
}
