import { Att, AttError, DEFAULT_MTU, handlesIn, isRequest, pduOf } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import { GATT, uuid16, uuidFromBytes, uuidToBytes } from '../bluetooth/uuid.js';
import type { BlenoGatt, BlenoHandles, BlenoStack } from '../sim/stacks/bleno.js';
import type { AttributeTable } from './attribute-table.js';
import { BlenoTable, type Storage } from './bleno-table.js';

/** Beyond this, the one-byte length in a Read By Type response would overflow. */
const READ_BY_TYPE_MTU = 257;

const BY_HANDLE: number[] = [Att.read, Att.readBlob, Att.write, Att.writeCommand, Att.prepareWrite].map(
  ({ opcode }) => opcode,
);

export function errorResponse(request: Buffer, code: number, handle?: number): Buffer {
  const named = pduOf(request)?.read(request);
  const concerned = handle ?? Number(named?.handle ?? named?.start ?? 0);
  return Att.error.write({ request: request.readUInt8(0), handle: concerned, code });
}

const isUuid = ({ length }: Uint8Array): boolean => length === 2 || length === 16;

/** One central's ATT server: bleno's Gatt, given only requests that it can answer correctly. */
export class GattServer {
  readonly #stack: BlenoStack;
  readonly #gatt: BlenoGatt;
  readonly #storage: Storage;
  #table: BlenoTable;
  #response: Buffer | undefined;

  constructor(
    stack: BlenoStack,
    table: AttributeTable,
    storage: Storage,
    maxMtu: number,
    isEncrypted: () => boolean,
  ) {
    this.#stack = stack;
    this.#storage = storage;
    this.#table = new BlenoTable(stack.bleno, table, storage);
    this.#gatt = new stack.Gatt();
    this.#gatt.maxMtu = maxMtu;
    this.#gatt._aclStream = {
      get encrypted() {
        return isEncrypted();
      },
      write: (_channel, response) => void (this.#response = response),
    };
  }

  get mtu(): number {
    return this.#gatt._mtu;
  }

  adoptMtu(theirs: number): void {
    this.#gatt._mtu = Math.max(DEFAULT_MTU, Math.min(theirs, this.#gatt.maxMtu));
  }

  /** The long write that is under way. */
  get prepared(): BlenoGatt['_preparedWriteRequest'] {
    return this.#gatt._preparedWriteRequest;
  }

  changeTable(table: AttributeTable): void {
    this.#table = new BlenoTable(this.#stack.bleno, table, this.#storage);
    this.cancelPrepared();
  }

  cancelPrepared(): void {
    this.#gatt._preparedWriteRequest = null;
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
      case Att.readByGroup.opcode: {
        const start = request.readUInt16LE(1);
        return start === 0 || start > request.readUInt16LE(3)
          ? errorResponse(request, AttError.invalidHandle)
          : this.#search(request);
      }
      case Att.readMultiple.opcode:
        return this.#readMultiple(request);
      case Att.write.opcode:
      case Att.writeCommand.opcode:
        return this.#ask(request, this.#table.viewForWriting(request.readUInt16LE(1)));
      case Att.prepareWrite.opcode: {
        const part = Att.prepareWrite.read(request);
        if (part && part.offset + part.value.length > MAX_VALUE_BYTES)
          return errorResponse(request, AttError.prepareQueueFull);
        return this.#ask(request, this.#table.viewForWriting(request.readUInt16LE(1)));
      }
      case Att.executeWrite.opcode:
        return this.prepared ? this.#ask(request) : Att.executeWriteResponse.write({});
      default:
        return this.#ask(request);
    }
  }

  #search(request: Buffer): Buffer | undefined {
    const byValue = Att.findByType.read(request);
    if (byValue) {
      if (!isUuid(byValue.value)) return errorResponse(request, AttError.attributeNotFound);
      const secondary = uuid16(byValue.type) === GATT.secondaryService;
      const shortened = Att.findByType.write({
        ...byValue,
        type: byValue.type - Number(secondary),
        value: this.#table.spelled(uuidFromBytes(byValue.value), 'service'),
      });
      return this.#ask(shortened, secondary ? this.#table.viewOfSecondaries() : undefined);
    }

    const byType = Att.readByType.read(request) ?? Att.readByGroup.read(request);
    if (!byType) return this.#ask(request);
    if (!isUuid(byType.type)) return errorResponse(request, AttError.invalidPdu);
    const type = uuidFromBytes(byType.type);
    if (request[0] === Att.readByGroup.opcode) {
      const secondary = type === GATT.secondaryService;
      if (!secondary && type !== GATT.primaryService)
        return errorResponse(request, AttError.unsupportedGroupType);
      const primaries = Att.readByGroup.write({ ...byType, type: uuidToBytes(GATT.primaryService) });
      return this.#ask(primaries, secondary ? this.#table.viewOfSecondaries() : undefined);
    }

    const { mtu } = this;
    const isDeclaration = type === GATT.characteristic || type === GATT.include;
    if (type !== GATT.characteristic) this.#gatt._mtu = Math.min(mtu, READ_BY_TYPE_MTU);
    const response = this.#ask(
      Att.readByType.write({
        ...byType,
        type: isDeclaration ? uuidToBytes(type) : this.#table.spelled(type, 'value'),
      }),
    );
    this.#gatt._mtu = mtu;
    return response;
  }

  #readMultiple(request: Buffer): Buffer {
    if (request.length < 5 || request.length % 2 === 0) return errorResponse(request, AttError.invalidPdu);
    const values: Buffer[] = [];
    for (const handle of handlesIn(request)) {
      const response = this.#ask(Att.read.write({ handle })) ?? Buffer.alloc(0);
      const refusal = Att.error.read(response);
      if (refusal) return errorResponse(request, refusal.code, handle);
      values.push(response.subarray(1));
    }
    return Att.readMultipleResponse.write({ value: Buffer.concat(values).subarray(0, this.mtu - 1) });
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
