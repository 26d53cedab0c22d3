import { CHAR, numberValue, UNKNOWN, type Value } from './values.js';

const ESCAPES: Record<string, string> = {
  n: '\n',
  t: '\t',
  r: '\r',
  a: '\x07',
  b: '\b',
  f: '\f',
  v: '\v',
  e: '\x1b',
  '\n': '',
};

const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** The bytes of a string or character literal, one character for each. */
export function stringLiteral(source: string): string {
  const opening = source.search(/["']/);
  if (source[opening - 1] === 'R') {
    const start = source.indexOf('(') + 1;
    return asBytes(source.slice(start, source.length - (start - opening)));
  }
  return asBytes(source.slice(opening + 1, -1)).replace(
    /\\(x[0-9a-fA-F]+|[0-7]{1,3}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[^])/g,
    (_, code: string) => {
      if (/^[uU]./.test(code))
        return asBytes(String.fromCodePoint(Math.min(parseInt(code.slice(1), 16), 0x10ffff)));
      if (/^(x.|[0-7])/.test(code))
        return String.fromCharCode(
          (code[0] === 'x' ? parseInt(code.slice(1).slice(-2), 16) : parseInt(code, 8)) & 0xff,
        );
      return ESCAPES[code] ?? code;
    },
  );
}

export const characterLiteral = (source: string): Value =>
  numberValue(stringLiteral(source).charCodeAt(0), CHAR);

export function numberLiteral(source: string): Value {
  const text = source.replaceAll("'", '').toLowerCase();
  const [, digits, suffix = ''] = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)([ul]*)$/.exec(text) ?? [];
  if (digits === undefined) {
    const number = Number(text.replace(/[fl]$/, ''));
    return Number.isNaN(number)
      ? UNKNOWN
      : numberValue(number, { size: text.endsWith('f') ? 4 : 8, form: 'float' });
  }
  const number = BigInt(digits.replace(/^0(?=[0-7])/, '0o'));
  const mayBeUnsigned = suffix.includes('u') || digits.startsWith('0');
  const size = suffix.includes('ll') || number >= (mayBeUnsigned ? 2n ** 32n : 2n ** 31n) ? 8 : 4;
  return numberValue(number, {
    size,
    form: suffix.includes('u') || number >= 2n ** BigInt(size * 8 - 1) ? 'unsigned' : 'signed',
  });
}
