// What the code computes with, as far as that can be known without running it on a board.
import { encodeAs } from '../../controls/codec.js';
import { typeNamed } from '../../controls/types.js';

export interface NumberType {
  size: number;
  form: 'signed' | 'unsigned' | 'float' | 'bool' | 'char';
}

export interface CType {
  name: string;
  pointer: boolean;
  constant?: boolean;
  /** Of a vector or a std::array, whose length is a node of the syntax. */
  element?: CType;
  length?: unknown;
}

export interface Cell {
  value: Value;
  type: CType;
  /** It stands for some unknown part of that. */
  partOf?: Cell;
}

export type Value =
  | { kind: 'number'; number: number | bigint; type: NumberType }
  /** One character for each byte. `object` is a String, which may hold a NUL. */
  | { kind: 'text'; text: string; object?: boolean }
  /** `seenAs` after a cast to a pointer of another size. */
  | { kind: 'array'; cells: Cell[]; seenAs?: NumberType }
  | { kind: 'pointer'; cell: Cell; seenAs?: NumberType }
  /** `base` is its part of a library's class. */
  | {
      kind: 'record';
      of: string;
      fields: Map<string, Cell>;
      base?: Value;
      isPacked?: boolean;
      hasBitFields?: boolean;
    }
  | { kind: 'function'; invoke(given: Value[]): Value }
  | { kind: 'uuid'; uuid: string }
  | { kind: 'library'; object: LibraryObject }
  | { kind: 'unknown' };

/** An object of the BLE library. */
export interface LibraryObject {
  readonly isBluetooth?: false;
  /** What to call it, if attributes can be added to it. */
  readonly holds?: string;
  call(method: string, given: Value[]): Value | undefined;
  /** The variable that it was put in. */
  named?(name: string): void;
}

export const UNKNOWN: Value = { kind: 'unknown' };
export const ANY_TYPE: CType = { name: 'auto', pointer: false };
export const INT: NumberType = { size: 4, form: 'signed' };
export const BOOL: NumberType = { size: 1, form: 'bool' };
export const CHAR: NumberType = { size: 1, form: 'char' };

/** On the ESP32, where `long` has 32 bits. */
export function numberType({ name, pointer }: CType): NumberType | undefined {
  if (pointer) return undefined;
  const [, unsigned, bits] = /^(u?)int(8|16|32|64)_t$/.exec(name) ?? [];
  if (bits) return { size: Number(bits) / 8, form: unsigned ? 'unsigned' : 'signed' };
  const named: Record<string, NumberType | undefined> = {
    bool: BOOL,
    boolean: BOOL,
    char: CHAR,
    byte: { size: 1, form: 'unsigned' },
    size_t: { size: 4, form: 'unsigned' },
    float: { size: 4, form: 'float' },
    double: { size: 8, form: 'float' },
  };
  if (Object.hasOwn(named, name)) return named[name];
  if (!/^((un)?signed|short|long|int|char| )+$/.test(name)) return undefined;
  const size = name.includes('char') ? 1 : name.includes('short') ? 2 : name.includes('long long') ? 8 : 4;
  return { size, form: name.includes('unsigned') ? 'unsigned' : 'signed' };
}

/** Wraps and rounds as the type does. */
export function numberValue(given: number | bigint | boolean, type: NumberType = INT): Value {
  const amount = typeof given === 'boolean' ? Number(given) : given;
  if (type.form === 'float')
    return { kind: 'number', type, number: type.size === 4 ? Math.fround(Number(amount)) : Number(amount) };
  if (type.form === 'bool') return { kind: 'number', type, number: Number(amount) === 0 ? 0n : 1n };
  if (!Number.isFinite(Number(amount))) return UNKNOWN;
  const whole = typeof amount === 'bigint' ? amount : BigInt(Math.trunc(amount));
  return {
    kind: 'number',
    type,
    number:
      type.form === 'signed' ? BigInt.asIntN(type.size * 8, whole) : BigInt.asUintN(type.size * 8, whole),
  };
}

export const numberOf = (value: Value | undefined): number | undefined =>
  value?.kind === 'number' ? Number(value.number) : undefined;

export const held = (value: Value): Value => (value.kind === 'pointer' ? value.cell.value : value);

export function bytesValue(bytes: (number | undefined)[]): Value {
  const type = { name: 'uint8_t', pointer: false };
  return {
    kind: 'array',
    cells: bytes.map((byte) => ({
      value: byte === undefined ? UNKNOWN : convert(numberValue(byte), type),
      type,
    })),
  };
}

/** A struct is copied when it is given to a variable of its type. */
export function copied(value: Value, type: CType, depth = 0): Value {
  const copy = (cell: Cell): Cell => ({
    ...cell,
    value:
      cell.value.kind === 'array' &&
      cell.type.name !== 'auto' &&
      depth < 4 &&
      cell.value.cells.every((each) => each.value.kind === 'number')
        ? { ...cell.value, cells: cell.value.cells.map((each) => ({ ...each })) }
        : copied(cell.value, cell.type, depth + 1),
  });
  if (value.kind !== 'record' || type.pointer || type.name !== value.of || depth > 4) return value;
  return { ...value, fields: new Map([...value.fields].map(([name, cell]) => [name, copy(cell)])) };
}

export const isStringType = ({ name, pointer }: CType): boolean =>
  !pointer && (name === 'String' || name === 'string');

/** Of a number, or of an array's numbers. */
export function widthOf(cell: Cell | undefined): number | undefined {
  if (cell?.value.kind === 'array') return widthOf(cell.value.cells[0]);
  return cell?.value.kind === 'number' ? cell.value.type.size : cell && numberType(cell.type)?.size;
}

/** All the bytes that it takes in memory, or that it points at. */
export function memoryOf(value: Value | undefined): Buffer | undefined {
  if (value?.kind === 'text') return Buffer.from(`${value.text}\0`, 'latin1');
  if (value?.kind === 'pointer') return memoryOf(value.cell.value);
  if (value?.kind === 'array' || value?.kind === 'record') {
    const cells = value.kind === 'array' ? value.cells : [...value.fields.values()];
    const parts = cells.map((cell) =>
      ['number', 'array', 'record'].includes(cell.value.kind) ? memoryOf(cell.value) : undefined,
    );
    // Padding holds anything.
    if (value.kind === 'record' && value.hasBitFields) return undefined;
    const even =
      value.kind === 'array' ||
      value.isPacked ||
      cells.every((cell) => widthOf(cell) !== undefined && widthOf(cell) === widthOf(cells[0]));
    return even && parts.every((part) => part !== undefined) ? Buffer.concat(parts) : undefined;
  }
  if (value?.kind !== 'number') return undefined;
  const { size, form } = value.type;
  if (form === 'float')
    return Buffer.from(encodeAs(typeNamed(size === 4 ? 'float' : 'double'), value.number));
  return Buffer.from(encodeAs(typeNamed(`uint${size * 8}`), BigInt.asUintN(size * 8, BigInt(value.number))));
}

/** Its first bytes. The rest of a buffer need not be known. */
export function firstBytesOf(value: Value | undefined, length: number): Buffer | undefined {
  const size = value?.kind === 'array' ? memoryOf(value.cells[0]?.value)?.length : undefined;
  const memory = memoryOf(
    value?.kind === 'array' && size
      ? { ...value, cells: value.cells.slice(0, Math.ceil(length / size)) }
      : value,
  );
  return memory && length >= 0 && length <= memory.length ? memory.subarray(0, length) : undefined;
}

/** A String's contents, or a C string up to its NUL. */
export function textOf(value: Value | undefined): string | undefined {
  if (value?.kind === 'text' && value.object) return value.text;
  const isCharacters =
    value?.kind === 'text' ||
    (value?.kind === 'array' && numberType(value.cells[0]?.type ?? ANY_TYPE)?.size === 1);
  if (!isCharacters) return undefined;
  const memory =
    value.kind === 'array'
      ? firstBytesOf(value, value.cells.findIndex((cell) => numberOf(cell.value) === 0) + 1)
      : memoryOf(value);
  return memory?.includes(0) ? memory.toString('latin1', 0, memory.indexOf(0)) : undefined;
}

export const textValue = (text: string | undefined, object = false): Value =>
  text === undefined ? UNKNOWN : { kind: 'text', text, object };

export function convert(value: Value, type: CType): Value {
  const numeric = numberType(type);
  if (numeric)
    return value.kind === 'number'
      ? numberValue(value.number, numeric)
      : value.kind === 'array'
        ? value
        : UNKNOWN;
  if (isStringType(type) && value.kind !== 'array') return textValue(textOf(value), true);
  return isStringType(type) && textOf(value) !== undefined ? textValue(textOf(value), true) : value;
}

/** Undefined if it can't be known. */
export function truthOf(value: Value): boolean | undefined {
  return value.kind === 'unknown' ? undefined : value.kind !== 'number' || Number(value.number) !== 0;
}

/** Something that we can't follow may have changed it. An object counts only `withFields`. */
export function spoil(value: Value, withFields = false, depth = 0): Value {
  const fields = withFields && value.kind === 'record' ? [...value.fields.values()] : [];
  for (const cell of value.kind === 'pointer'
    ? [value.cell]
    : value.kind === 'array'
      ? value.cells
      : fields) {
    const { kind } = cell.value;
    if (cell.type.constant || kind === 'library' || kind === 'function') continue;
    if (kind !== 'array' && kind !== 'record') cell.value = UNKNOWN;
    else if (depth < 3 && !(kind === 'record' && cell.type.pointer)) spoil(cell.value, true, depth + 1);
  }
  return UNKNOWN;
}
