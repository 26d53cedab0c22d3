import { findType, typeNamed, type TypeInfo } from '../../controls/types.js';

/** The convention has no 24-bit integers, but protocols do. */
function find24BitType(name: string): TypeInfo | undefined {
  const wider = /^[su]int24(be)?$/i.test(name) ? findType(name.replace('24', '32')) : undefined;
  return wider && { ...wider, name: name.toLowerCase() as TypeInfo['name'], width: 3 };
}

export const anyTypeNamed = (name: string): TypeInfo => find24BitType(name) ?? typeNamed(name);

export function findNumberType(name: string): TypeInfo | undefined {
  const type = find24BitType(name) ?? findType(name);
  return type?.widget === 'number' ? type : undefined;
}
