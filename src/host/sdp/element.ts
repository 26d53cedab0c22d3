// Data elements (Core Vol 3 Part B 3). Unlike the layers below, SDP is big-endian.
import { isUtf8 } from 'node:buffer';
import { BluerigError, invalidValue } from '../../bluetooth/errors.js';
import { fromStackUuid, isUuid16, parseUuid } from '../../bluetooth/uuid.js';
import { showValue } from '../../controls/value.js';

export type DataElement =
  | { type: 'nil' }
  | { type: `${'u' | ''}int${8 | 16 | 32}`; value: number }
  | { type: `${'u' | ''}int${64 | 128}`; value: bigint }
  /** Read in the 128-bit form whatever its size, so that UUIDs compare across sizes. */
  | { type: `uuid${16 | 32 | 128}`; value: string }
  /** Bytes where it is not UTF-8. */
  | { type: 'text' | 'url'; value: string | Uint8Array }
  | { type: 'boolean'; value: boolean }
  | { type: 'sequence' | 'alternative'; value: DataElement[] };

export const MAX_DEPTH = 32;
const KINDS = ['nil', 'uint', 'int', 'uuid', 'text', 'boolean', 'sequence', 'alternative', 'url'] as const;
const FIXED_SIZES = [1, 2, 4, 8, 16];
const VARIABLE = [5, 6, 7];
/** The size indexes that each kind may have. */
const INDEXES: Record<(typeof KINDS)[number], number[]> = {
  nil: [0],
  uint: [0, 1, 2, 3, 4],
  int: [0, 1, 2, 3, 4],
  uuid: [1, 2, 4],
  text: VARIABLE,
  boolean: [0],
  sequence: VARIABLE,
  alternative: VARIABLE,
  url: VARIABLE,
};

export const malformed = (what: string): BluerigError => invalidValue(`The SDP data is malformed: ${what}.`);

export const sequence = (...value: DataElement[]): DataElement => ({ type: 'sequence', value });
export const uint16 = (value: number): DataElement => ({ type: 'uint16', value });
export function uuidElement(uuid: string): DataElement {
  const value = parseUuid(uuid);
  return { type: isUuid16(value) ? 'uuid16' : 'uuid128', value };
}

export const itemsOf = (element: DataElement | undefined): DataElement[] =>
  element?.type === 'sequence' || element?.type === 'alternative' ? element.value : [];
export const numberOf = (element: DataElement | undefined): number | undefined =>
  element && 'value' in element && typeof element.value === 'number' ? element.value : undefined;
export const uuidOf = (element: DataElement | undefined): string | undefined =>
  element?.type === 'uuid16' || element?.type === 'uuid32' || element?.type === 'uuid128'
    ? parseUuid(element.value)
    : undefined;

/** The element that starts at `at`, and where it ends. */
export function readElement(bytes: Buffer, at = 0, depth = 0): [DataElement, end: number] {
  const header = bytes[at];
  if (header === undefined) throw malformed('an element is missing');
  const [kind, index] = [KINDS[header >> 3], header & 7];
  if (!kind || !INDEXES[kind].includes(index))
    throw malformed(`no element starts with 0x${header.toString(16)}`);
  if (kind === 'nil') return [{ type: kind }, at + 1];

  const lengthSize = index < 5 ? 0 : 1 << (index - 5);
  const start = at + 1 + lengthSize;
  const end =
    start > bytes.length ? Infinity : start + (FIXED_SIZES[index] ?? bytes.readUIntBE(at + 1, lengthSize));
  if (end > bytes.length) throw malformed('an element is longer than what holds it');
  const data = bytes.subarray(start, end);
  const bits = data.length * 8;
  switch (kind) {
    case 'boolean':
      return [{ type: kind, value: data[0] !== 0 }, end];
    case 'text':
    case 'url':
      return [{ type: kind, value: isUtf8(data) ? data.toString() : new Uint8Array(data) }, end];
    case 'uuid':
      return [{ type: `uuid${bits as 16}`, value: fromStackUuid(data.toString('hex')) }, end];
    case 'uint':
    case 'int': {
      const value = BigInt[kind === 'int' ? 'asIntN' : 'asUintN'](bits, BigInt(`0x${data.toString('hex')}`));
      return [{ type: `${kind}${bits}`, value: bits > 32 ? value : Number(value) } as DataElement, end];
    }
    default: {
      if (depth === MAX_DEPTH) throw malformed(`it is nested more than ${MAX_DEPTH} deep`);
      const value: DataElement[] = [];
      for (let next = 0, item; next < data.length; value.push(item))
        [item, next] = readElement(data, next, depth + 1);
      return [{ type: kind, value }, end];
    }
  }
}

function contentOf(element: DataElement, bits: number, depth: number): Buffer | undefined {
  if (element.type === 'nil') return Buffer.alloc(0);
  const { type, value } = element;
  if (type === 'sequence' || type === 'alternative') {
    if (depth === MAX_DEPTH)
      throw new BluerigError('too-long', `Data elements nest at most ${MAX_DEPTH} deep. Flatten this one.`);
    return Array.isArray(value)
      ? Buffer.concat(value.map((item) => writeElement(item, depth + 1)))
      : undefined;
  }
  if (type === 'boolean') return typeof value === 'boolean' ? Buffer.of(Number(value)) : undefined;
  if (type === 'text' || type === 'url')
    return typeof value === 'string' || value instanceof Uint8Array ? Buffer.from(value) : undefined;
  if (type.startsWith('uuid') && typeof value === 'string') {
    const uuid = parseUuid(value);
    const digits = bits === 128 ? uuid.replaceAll('-', '') : uuid.slice(8 - bits / 4, 8);
    return fromStackUuid(digits) === uuid ? Buffer.from(digits, 'hex') : undefined;
  }
  if (type.startsWith('uuid') || (typeof value !== 'bigint' && !Number.isSafeInteger(value)))
    return undefined;
  const whole = BigInt(value as bigint);
  if (BigInt[type.startsWith('u') ? 'asUintN' : 'asIntN'](bits, whole) !== whole) return undefined;
  return Buffer.from(
    BigInt.asUintN(bits, whole)
      .toString(16)
      .padStart(bits / 4, '0'),
    'hex',
  );
}

export function writeElement(element: DataElement, depth = 0): Buffer {
  const [, sized, bits = 0] = /^(u?int|uuid)(8|16|32|64|128)$/.exec(element?.type) ?? [];
  const kind = KINDS.find((each) => each === (sized ?? element?.type));
  const content = kind && contentOf(element, Number(bits), depth);
  const length = content?.length ?? 0;
  const index =
    kind && INDEXES[kind] === VARIABLE
      ? length < 2 ** 8
        ? 5
        : length < 2 ** 16
          ? 6
          : 7
      : kind === 'nil'
        ? 0
        : FIXED_SIZES.indexOf(length);
  if (!kind || !content || !INDEXES[kind].includes(index)) {
    throw invalidValue(
      `${showValue(element)} is no data element. Give a type such as uint16, uuid128, text or sequence, and a value that fits it.`,
    );
  }
  const header = Buffer.alloc(index < 5 ? 1 : 1 + (1 << (index - 5)));
  header[0] = (KINDS.indexOf(kind) << 3) | index;
  if (index >= 5) header.writeUIntBE(length, 1, header.length - 1);
  return Buffer.concat([header, content]);
}
