// C's functions on memory.
import { decodeAs } from '../../controls/codec.js';
import { typeNamed } from '../../controls/types.js';
import {
  convert,
  firstBytesOf,
  numberOf,
  numberType,
  numberValue,
  spoil,
  textOf,
  UNKNOWN,
  widthOf,
  type Cell,
  type CType,
  type NumberType,
  type Value,
} from './values.js';

/** In the order of their addresses. */
function cellsIn(value: Value | undefined): Cell[] | undefined {
  if (value?.kind === 'pointer') return cellsIn({ kind: 'array', cells: [value.cell] });
  const cells =
    value?.kind === 'array'
      ? value.cells
      : value?.kind === 'record' && value.isPacked && !value.hasBitFields
        ? [...value.fields.values()]
        : undefined;
  return cells?.flatMap((cell) => cellsIn(cell.value.kind === 'pointer' ? undefined : cell.value) ?? cell);
}

function numberIn(bytes: Buffer | undefined, type: NumberType): Value {
  const name = type.form === 'float' ? (type.size === 4 ? 'float' : 'double') : `uint${type.size * 8}`;
  return bytes?.length === type.size
    ? numberValue(decodeAs(typeNamed(name), bytes) as number | bigint, type)
    : UNKNOWN;
}

export function cast(value: Value, type: CType): Value {
  const seenAs = type.pointer ? numberType({ ...type, pointer: false }) : undefined;
  if (!seenAs || (value.kind !== 'array' && value.kind !== 'pointer')) return convert(value, type);
  const { seenAs: _, ...plain } = value;
  const first = value.kind === 'array' ? value.cells[0] : value.cell;
  const isAlike =
    widthOf(first) === seenAs.size &&
    (seenAs.form === 'float') === (numberType(first?.type ?? type)?.form === 'float');
  return isAlike ? plain : { ...plain, seenAs };
}

/** One element, by its bytes. */
export function reinterpreted(value: Value & { seenAs?: NumberType }, index: number | undefined): Value {
  const { seenAs } = value;
  return seenAs && index !== undefined && index >= 0
    ? numberIn(firstBytesOf(value, (index + 1) * seenAs.size)?.subarray(index * seenAs.size), seenAs)
    : UNKNOWN;
}

/** Without `bytes`, what it covers becomes unknown. */
function store(target: Value | undefined, length: number | undefined, bytes: Buffer | undefined): Value {
  const cells = cellsIn(target);
  if (!cells || length === undefined) return spoil(target ?? UNKNOWN, true);
  let at = 0;
  for (const cell of cells) {
    if (at >= length) break;
    const type = numberType(cell.type) ?? (cell.value.kind === 'number' ? cell.value.type : undefined);
    if (!type) return spoil(target ?? UNKNOWN, true);
    const own = bytes?.subarray(at, (at += type.size));
    if (!bytes) at += type.size;
    cell.value = numberIn(own, type);
  }
  return target ?? UNKNOWN;
}

function copy([target, source, size]: Value[], isSure: boolean): Value {
  const length = numberOf(size);
  return store(target, length, isSure ? firstBytesOf(source, length ?? -1) : undefined);
}

const MAX_BYTES = 2 ** 16;
const bounded = (size: Value | undefined): number | undefined => {
  const length = numberOf(size) ?? -1;
  return length >= 0 && length <= MAX_BYTES ? length : undefined;
};

/** `isSure` is false in code that may not run. */
export const MEMORY_FUNCTIONS = new Map<string, (given: Value[], isSure: boolean) => Value>([
  ['memcpy', copy],
  ['memcpy_P', copy],
  ['memmove', copy],
  [
    'memset',
    ([target, byte, size], isSure) => {
      const [length, value] = [bounded(size), numberOf(byte)];
      if (target?.kind === 'record' && value === 0 && isSure) {
        for (const cell of target.fields.values())
          for (const each of cellsIn({ kind: 'pointer', cell }) ?? [])
            each.value = numberValue(0, numberType(each.type));
        return target;
      }
      return store(
        target,
        length,
        isSure && length !== undefined && value !== undefined ? Buffer.alloc(length, value) : undefined,
      );
    },
  ],
  [
    'strncpy',
    ([target, source, size], isSure) => {
      const [length, text] = [bounded(size), textOf(source)];
      return store(
        target,
        length,
        isSure && text !== undefined ? Buffer.concat([Buffer.from(text, 'latin1')], length) : undefined,
      );
    },
  ],
]);
