import { Att, AttError, DEFAULT_MTU, errorResponse, isRequest, pduOf } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import { GATT, uuidToBytes } from '../bluetooth/uuid.js';
import {
  findByTypeValue,
  hasInvalidRange,
  readByType,
  readMultiple,
  type AttributeView,
} from '../host/att/searches.js';
import type { BlenoGatt, BlenoHandles, BlenoStack } from '../sim/stacks/bleno.js';
import type { AttributeTable } from './attribute-table.js';
import { BlenoTable, type Storage } from './bleno-table.js';
import { PrepareQueue } from './prepare-queue.js';

const BY_HANDLE: number[] = [Att.read, Att.readBlob, Att.write, Att.writeCommand].map(({ opcode }) => opcode);
/** The types that bleno searches for correctly, by request. */
const KNOWN_TO_BLENO: Record<number, Uint8Array> = {
  [Att.readByType.opcode]: uuidToBytes(GATT.characteristic),
  [Att.readByGroup.opcode]: uuidToBytes(GATT.primaryService),
};

/** One central's ATT server: bleno's Gatt, given only requests that it can answer correctly. */
export class GattServer implements AttributeView {
  readonly prepared: PrepareQueue;
  readonly #stack: BlenoStack;
  readonly #gatt: BlenoGatt;
  readonly #storage: Storage;
  #table: BlenoTable;
  #response: Buffer | undefined;

  /** bleno's own is raised to get a whole value, and a hook may notify meanwhile. */
  #mtuDuringRead: number | undefined;

  constructor(stack: BlenoStack, table: AttributeTable, storage: Storage, maxMtu: number) {
    this.prepared = new PrepareQueue(storage);
    this.#stack = stack;
    this.#storage = storage;
    this.#table = new BlenoTable(stack.bleno, table, storage);
    this.#gatt = new stack.Gatt();
    this.#gatt.maxMtu = maxMtu;
    this.#gatt._aclStream = { write: (_channel, response) => void (this.#response = response) };
  }

  get mtu(): number {
    return this.#mtuDuringRead ?? this.#gatt._mtu;
  }

  get lastHandle(): number {
    return this.#table.handles.length - 1;
  }

  typeAt(handle: number): string | undefined {
    return this.#table.typeAt(handle);
  }

  groupEndAt(handle: number): number {
    return this.#table.attributes.groupEndAt(handle);
  }

  read(handle: number): Uint8Array | number {
    const { mtu } = this;
    this.#mtuDuringRead = mtu;
    this.#gatt._mtu = MAX_VALUE_BYTES + 1;
    const response = this.#ask(Att.read.write({ handle })) ?? Buffer.alloc(0);
    [this.#gatt._mtu, this.#mtuDuringRead] = [mtu, undefined];
    return Att.error.read(response)?.code ?? response.subarray(1);
  }

  adoptMtu(theirs: number): void {
    this.#gatt._mtu = Math.max(DEFAULT_MTU, Math.min(theirs, this.#gatt.maxMtu));
  }

  changeTable(table: AttributeTable): void {
    this.#table = new BlenoTable(this.#stack.bleno, table, this.#storage);
    this.prepared.parts = [];
  }

  /** Undefined for what is not a request, and so must get no answer. */
  answer(pdu: Buffer): Buffer | undefined {
    const opcode = pdu.readUInt8(0);
    if (!isRequest(opcode) && opcode !== Att.writeCommand.opcode) return undefined;
    const malformed = pdu.length > this.mtu || pduOf(pdu)?.fits(pdu) === false;
    const response = malformed ? errorResponse(pdu, AttError.invalidPdu) : this.#serve(pdu);
    return isRequest(opcode) ? response : undefined;
  }

  #serve(request: Buffer): Buffer | undefined {
    switch (request[0]) {
      case Att.findInformation.opcode:
      case Att.findByType.opcode:
      case Att.readByType.opcode:
      case Att.readByGroup.opcode:
        return hasInvalidRange(request)
          ? errorResponse(request, AttError.invalidHandle)
          : this.#search(request);
      case Att.readMultiple.opcode:
      case Att.readMultipleVariable.opcode:
        return readMultiple(this, request, this.mtu);
      case Att.write.opcode:
      case Att.writeCommand.opcode:
        return this.#ask(request, this.#table.viewForWriting(request.readUInt16LE(1)));
      case Att.prepareWrite.opcode:
        return this.#prepare(request);
      case Att.executeWrite.opcode:
        return this.#execute(request);
      default:
        return this.#ask(request);
    }
  }

  #search(request: Buffer): Buffer | undefined {
    const opcode = request.readUInt8(0);
    if (opcode === Att.findByType.opcode) return findByTypeValue(this, request, this.mtu);
    const known = KNOWN_TO_BLENO[opcode];
    return !known || request.subarray(5).equals(known)
      ? this.#ask(request)
      : readByType(this, request, this.mtu);
  }

  #prepare(request: Buffer): Buffer {
    const { handle = 0, offset = 0, value = new Uint8Array() } = Att.prepareWrite.read(request) ?? {};
    const attribute = this.#table.attributes.at(handle);
    const withoutValue = this.typeAt(handle) ? AttError.writeNotPermitted : AttError.invalidHandle;
    const code = attribute ? this.prepared.add({ attribute, offset, value }) : withoutValue;
    return code ? errorResponse(request, code) : Att.prepareWriteResponse.write({ handle, offset, value });
  }

  #execute(request: Buffer): Buffer {
    const commit = request.readUInt8(1);
    if (commit > 1) return errorResponse(request, AttError.invalidPdu);
    const refusal = commit ? this.prepared.execute() : undefined;
    this.prepared.parts = [];
    return refusal
      ? errorResponse(request, refusal.code, refusal.handle)
      : Att.executeWriteResponse.write({});
  }

  /** bleno answers at once, because our characteristics do. */
  #ask(request: Buffer, handles: BlenoHandles = this.#table.handles): Buffer | undefined {
    if (BY_HANDLE.includes(request.readUInt8(0)) && this.#table.isGap(request.readUInt16LE(1)))
      return errorResponse(request, AttError.invalidHandle);
    this.#response = undefined;
    this.#gatt._handles = handles;
    this.#gatt.handleRequest(request);
    return this.#response;
  }
}
