import { BluerigError, notFound } from '../../bluetooth/errors.js';
import {
  malformed,
  readElement,
  sequence,
  uint16,
  uuidOf,
  writeElement,
  type DataElement,
} from './element.js';
import {
  be,
  HEADER_BYTES,
  MAX_PATTERN,
  readPdu,
  SdpError,
  SdpPdu,
  writePdu,
  type Parameters,
} from './pdu.js';
import { attributesOf, recordOf, uuidsIn, type Attributes, type RecordOptions } from './record.js';

/** Those below are reserved (Core Vol 3 Part B 5.1.1). */
const FIRST_HANDLE = 0x0001_0000;
const MAX_RECORDS = 256;
const MAX_RECORD_BYTES = 65_535;
const MIN_BYTE_COUNT = 7;
const STATE_BYTES = 4;

const listOf = (attributes: Attributes, wanted: (id: number) => boolean = () => true): DataElement =>
  sequence(
    ...Object.entries(attributes).flatMap(([id, value]) =>
      wanted(Number(id)) ? [uint16(Number(id)), value] : [],
    ),
  );

/** A host's service records. */
export class Registry {
  readonly records = new Map<number, Attributes>();
  onChange: () => void = () => {};
  #nextHandle = FIRST_HANDLE;

  get classes(): string[] {
    return [...new Set([...this.records.values()].flatMap((attributes) => recordOf(attributes).uuids))];
  }

  /** Returns the record's handle. */
  register(options: RecordOptions): number {
    const attributes = attributesOf(options, this.#nextHandle);
    // As deep as it will lie in a response, so that every record that is taken can be served.
    const { length } = writeElement(sequence(listOf(attributes)));
    if (length > MAX_RECORD_BYTES || this.records.size >= MAX_RECORDS) {
      throw new BluerigError(
        'too-long',
        `A host has up to ${MAX_RECORDS} records of up to ${MAX_RECORD_BYTES} bytes. Register less.`,
      );
    }
    this.records.set(
      this.#nextHandle,
      Object.fromEntries(
        Object.entries(attributes).map(([id, value]) => [id, readElement(writeElement(value))[0]]),
      ),
    );
    this.onChange();
    return this.#nextHandle++;
  }

  unregister(handle: number): void {
    if (!this.records.delete(handle))
      throw notFound(`No record has the handle ${handle}. Give one that register returned.`);
    this.onChange();
  }

  /** Those that have all of the pattern's UUIDs. */
  matching(pattern: DataElement[]): [number, Attributes][] {
    const uuids = pattern.flatMap((element) => uuidOf(element) ?? []);
    if (uuids.length === 0 || uuids.length > MAX_PATTERN || uuids.length < pattern.length)
      throw malformed('its pattern is not 1 to 12 UUIDs');
    return [...this.records].filter(([, attributes]) => {
      const own = Object.values(attributes).flatMap(uuidsIn);
      return uuids.every((uuid) => own.includes(uuid));
    });
  }
}

function wantedBy(ids: DataElement[]): (id: number) => boolean {
  if (ids.length === 0) throw malformed('it names no attribute');
  const ranges = ids.map((element): [number, number] => {
    if (element.type === 'uint16') return [element.value, element.value];
    if (element.type === 'uint32') return [element.value >>> 16, element.value & 0xffff];
    throw malformed('an attribute id is not a 16- or 32-bit number');
  });
  return (id) => ranges.some(([first, last]) => id >= first && id <= last);
}

export const errorResponse = (request: Buffer, code: number): Buffer =>
  writePdu(SdpPdu.error, readPdu(request).transaction, be(code, 2));

/** Answers the requests of one channel. */
export class SdpServer {
  readonly #registry: Registry;
  /** An answer that is sent in parts stays as it was, whatever is registered meanwhile. */
  #unfinished: { request: Buffer; state: Buffer; whole: Buffer; at: number } | undefined;
  #states = 0;

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  answer(request: Buffer, mtu: number): Buffer {
    const { id, transaction, parameters } = readPdu(request);
    if (!parameters) return errorResponse(request, SdpError.invalidSize);
    try {
      const outcome = this.#serve(id, parameters, mtu - HEADER_BYTES - 1 - STATE_BYTES);
      return typeof outcome === 'number'
        ? errorResponse(request, outcome)
        : writePdu(id + 1, transaction, ...outcome);
    } catch (error) {
      if (!(error instanceof BluerigError)) throw error;
      return errorResponse(request, SdpError.invalidSyntax);
    }
  }

  /** Gives the response's parameters, or an error code. */
  #serve(id: number, parameters: Parameters, room: number): Buffer[] | number {
    if (id === SdpPdu.search) {
      const found = this.#registry.matching(parameters.sequence());
      const most = parameters.number(2);
      if (most === 0) return SdpError.invalidSyntax;
      const handles = Buffer.concat(found.slice(0, most).map(([handle]) => be(handle, 4)));
      return this.#part(parameters, handles, (room - 4) & ~3, (part, whole) => [
        be(whole.length / 4, 2),
        be(part.length / 4, 2),
      ]);
    }
    if (id !== SdpPdu.attributes && id !== SdpPdu.searchAttributes) return SdpError.invalidSyntax;
    const found =
      id === SdpPdu.attributes
        ? this.#registry.records.get(parameters.number(4))
        : this.#registry.matching(parameters.sequence());
    const most = parameters.number(2);
    const wanted = wantedBy(parameters.sequence());
    if (most < MIN_BYTE_COUNT) return SdpError.invalidSyntax;
    if (!found) return SdpError.invalidHandle;
    const lists = Array.isArray(found)
      ? sequence(...found.map(([, attributes]) => listOf(attributes, wanted)))
      : listOf(found, wanted);
    return this.#part(parameters, writeElement(lists), Math.min(most, room - 2), (part) => [
      be(part.length, 2),
    ]);
  }

  #part(
    parameters: Parameters,
    fresh: Buffer,
    room: number,
    counts: (part: Buffer, whole: Buffer) => Buffer[],
  ): Buffer[] | number {
    const request = parameters.soFar;
    const given = parameters.continuation();
    const earlier = given.length > 0 ? this.#unfinished : { request, state: given, whole: fresh, at: 0 };
    if (!earlier?.state.equals(given) || !earlier.request.equals(request))
      return SdpError.invalidContinuation;
    const { whole, at } = earlier;
    const part = whole.subarray(at, at + room);
    const state = at + room < whole.length ? be(++this.#states, STATE_BYTES) : Buffer.alloc(0);
    this.#unfinished = state.length > 0 ? { request, state, whole, at: at + room } : undefined;
    return [...counts(part, whole), part, Buffer.of(state.length), state];
  }
}
