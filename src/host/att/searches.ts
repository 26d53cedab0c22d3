// The ATT requests that look at several attributes, for any table. Section numbers are of Core Vol 3 Part F.
import { Att, AttError, errorResponse, handlesIn } from '../../bluetooth/att.js';
import { sameBytes } from '../../bluetooth/bytes.js';
import { GATT, uuid16, uuidFromBytes, type Uuid } from '../../bluetooth/uuid.js';

/** The length of an entry has to fit in one byte. */
const MAX_ENTRY_BYTES = 255;

/** A table, as one client may see it. */
export interface AttributeView {
  readonly lastHandle: number;
  /** Undefined where there is no attribute. */
  typeAt(handle: number): Uuid | undefined;
  /** The last handle of the service or characteristic that is declared there; otherwise the same handle. */
  groupEndAt(handle: number): number;
  /** The whole value, or the ATT error with which reading it is refused. */
  read(handle: number): Uint8Array | number;
}

export const isUuid = ({ length }: Uint8Array): boolean => length === 2 || length === 16;
export const isServiceType = (type: Uuid): boolean =>
  type === GATT.primaryService || type === GATT.secondaryService;
export const word = (value: number): Uint8Array => Uint8Array.of(value, value >> 8);

function* handlesOfType(view: AttributeView, start: number, end: number, type: Uuid): Generator<number> {
  for (let handle = start; handle <= Math.min(end, view.lastHandle); handle++)
    if (view.typeAt(handle) === type) yield handle;
}

/** 3.4.3.3. What the client may not read never matches, or it could be guessed. */
export function findByTypeValue(view: AttributeView, request: Buffer, mtu: number): Buffer {
  const {
    start = 0,
    end = 0,
    type: short = 0,
    value = new Uint8Array(),
  } = Att.findByType.read(request) ?? {};
  const type = uuid16(short);
  const matches = (held: Uint8Array): boolean =>
    isServiceType(type) && isUuid(value)
      ? uuidFromBytes(held) === uuidFromBytes(value)
      : sameBytes(held, value);
  const entries: Uint8Array[] = [];
  for (const handle of handlesOfType(view, start, end, type)) {
    if (1 + (entries.length + 1) * 4 > mtu) break;
    const held = view.read(handle);
    if (typeof held !== 'number' && matches(held))
      entries.push(Buffer.concat([word(handle), word(view.groupEndAt(handle))]));
  }
  return entries.length > 0
    ? Att.findByTypeResponse.write({ list: Buffer.concat(entries) })
    : errorResponse(request, AttError.attributeNotFound);
}

/** Read By Type (3.4.4.1) and Read By Group Type (3.4.4.9). */
export function readByType(view: AttributeView, request: Buffer, mtu: number): Buffer {
  const byGroup = Att.readByGroup.read(request);
  const asked = byGroup ?? Att.readByType.read(request);
  if (!asked || !isUuid(asked.type)) return errorResponse(request, AttError.invalidPdu);
  const type = uuidFromBytes(asked.type);
  if (byGroup && !isServiceType(type)) return errorResponse(request, AttError.unsupportedGroupType);

  const entries: Buffer[] = [];
  for (const handle of handlesOfType(view, asked.start, asked.end, type)) {
    const size = entries[0]?.length;
    if (size && 2 + (entries.length + 1) * size > mtu) break;
    const value = view.read(handle);
    if (typeof value === 'number') {
      if (size) break;
      return errorResponse(request, value, handle);
    }
    const handles = byGroup ? [handle, view.groupEndAt(handle)] : [handle];
    const entry = Buffer.concat([...handles.map(word), value]).subarray(
      0,
      Math.min(mtu - 2, MAX_ENTRY_BYTES),
    );
    if (size && entry.length !== size) break;
    entries.push(entry);
  }
  const [first] = entries;
  if (!first) return errorResponse(request, AttError.attributeNotFound);
  const response = byGroup ? Att.readByGroupResponse : Att.readByTypeResponse;
  return response.write({ size: first.length, list: Buffer.concat(entries) });
}

/** Read Multiple (3.4.4.7), and its variant that gives each value's length (3.4.4.11). */
export function readMultiple(view: AttributeView, request: Buffer, mtu: number): Buffer {
  if (request.length < 5 || request.length % 2 === 0) return errorResponse(request, AttError.invalidPdu);
  const withLengths = request[0] === Att.readMultipleVariable.opcode;
  let list = Buffer.alloc(0);
  let isFull = false;
  for (const handle of handlesIn(request)) {
    const value = view.read(handle);
    if (typeof value === 'number') return errorResponse(request, value, handle);
    // A length is never cut in two.
    isFull ||= withLengths && list.length + 2 > mtu - 1;
    if (!isFull) list = Buffer.concat([list, ...(withLengths ? [word(value.length)] : []), value]);
  }
  const response = withLengths ? Att.readMultipleVariableResponse : Att.readMultipleResponse;
  return response.write({ value: list.subarray(0, mtu - 1) });
}

/** The four searches start with a range of handles. */
export function hasInvalidRange(request: Buffer): boolean {
  const start = request.readUInt16LE(1);
  return start === 0 || start > request.readUInt16LE(3);
}
