// The D-Bus specification, "Type System".
import { BluerigError, invalidValue } from '../bluetooth/errors.js';

const MAX_SIGNATURE_BYTES = 255;
const MAX_NESTING = 32;
const BASIC = 'ybnqiuxtdsogh';

export interface Type {
  /** Its first character. */
  code: string;
  signature: string;
  /** An array's element, or the fields of a struct or a dictionary entry. */
  parts: Type[];
}

export interface Variant {
  signature: string;
  value: Value;
}

/** 64 bits are a bigint, and `ay` is bytes. A struct is a list, and a dictionary a list of pairs. */
export type Value = number | bigint | boolean | string | Uint8Array | Variant | readonly Value[];

export const variant = (signature: string, value: Value): Variant => ({ signature, value });

export function parseSignature(signature: string): Type[] {
  const invalid = (): BluerigError => invalidValue(`${JSON.stringify(signature)} is not a signature`);
  let at = 0;
  const next = (arrays: number, structs: number, inArray: boolean): Type => {
    const [start, code = ')'] = [at, signature[at++]];
    const parts: Type[] = [];
    if (arrays > MAX_NESTING || structs > MAX_NESTING) throw invalid();
    if (code === 'a') parts.push(next(arrays + 1, structs, true));
    else if (code === '(' || (code === '{' && inArray)) {
      do parts.push(next(arrays, structs + 1, false));
      while (signature[at] !== (code === '(' ? ')' : '}'));
      at++;
      if (code === '{' && (parts.length !== 2 || !BASIC.includes(parts[0]?.code ?? 'v'))) throw invalid();
    } else if (code !== 'v' && !BASIC.includes(code)) throw invalid();
    return { code, signature: signature.slice(start, at), parts };
  };
  if (signature.length > MAX_SIGNATURE_BYTES) throw invalid();
  const types: Type[] = [];
  while (at < signature.length) types.push(next(0, 0, false));
  return types;
}

/** What a variant holds. */
export function parseType(signature: string): Type {
  const [type, ...more] = parseSignature(signature);
  if (!type || more.length > 0) throw invalidValue(`${JSON.stringify(signature)} is not one type`);
  return type;
}

export const isObjectPath = (path: string): boolean =>
  path === '/' || (/^\/[\w/]*\w$/.test(path) && !path.includes('//'));
