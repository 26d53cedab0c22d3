// A device may be a client too. Every central has the Generic Access service for it (Core Vol 3 Part C 12).
import { Att, AttError, errorResponse, pduOf } from '../../bluetooth/att.js';
import { toUtf8 } from '../../bluetooth/bytes.js';
import { PROPERTIES, toBits } from '../../bluetooth/properties.js';
import { GATT, uuidToBytes, type Uuid } from '../../bluetooth/uuid.js';
import {
  findByTypeValue,
  hasInvalidRange,
  readByType,
  readMultiple,
  word,
  type AttributeView,
} from '../../host/att/searches.js';

const GENERIC_PHONE = 0x0040;
const SHORT_UUIDS = 1;
const MAX_NAME_BYTES = 248;

function tableOf(name: string): AttributeView {
  const declaration = (handle: number, uuid: Uuid): Uint8Array =>
    Uint8Array.of(toBits(PROPERTIES, ['read']), ...word(handle), ...uuidToBytes(uuid));
  const attributes: [type: Uuid, groupEnd: number, value: Uint8Array][] = [
    [GATT.primaryService, 5, uuidToBytes(GATT.genericAccess)],
    [GATT.characteristic, 3, declaration(3, GATT.deviceName)],
    [GATT.deviceName, 3, toUtf8(name).subarray(0, MAX_NAME_BYTES)],
    [GATT.characteristic, 5, declaration(5, GATT.appearance)],
    [GATT.appearance, 5, word(GENERIC_PHONE)],
  ];
  return {
    lastHandle: attributes.length,
    typeAt: (handle) => attributes[handle - 1]?.[0],
    groupEndAt: (handle) => attributes[handle - 1]?.[1] ?? handle,
    read: (handle) => attributes[handle - 1]?.[2] ?? AttError.invalidHandle,
  };
}

function findInformation(table: AttributeView, request: Buffer): Buffer {
  const entries: Uint8Array[] = [];
  for (
    let handle = request.readUInt16LE(1);
    handle <= Math.min(request.readUInt16LE(3), table.lastHandle);
    handle++
  )
    entries.push(word(handle), uuidToBytes(table.typeAt(handle) ?? ''));
  return entries.length > 0
    ? Att.findInformationResponse.write({ format: SHORT_UUIDS, list: Buffer.concat(entries) })
    : errorResponse(request, AttError.attributeNotFound);
}

function read(table: AttributeView, request: Buffer, mtu: number): Buffer {
  const offset = Att.readBlob.read(request)?.offset;
  const value = table.read(request.readUInt16LE(1));
  if (typeof value === 'number') return errorResponse(request, value);
  if (offset === undefined) return Att.readResponse.write({ value: value.subarray(0, mtu - 1) });
  return offset > value.length
    ? errorResponse(request, AttError.invalidOffset)
    : Att.readBlobResponse.write({ value: value.subarray(offset, offset + mtu - 1) });
}

/** The answer to any request but Exchange MTU. */
export function answerAsCentral(name: string, request: Buffer, mtu: number): Buffer {
  if (request.length > mtu || pduOf(request)?.fits(request) === false)
    return errorResponse(request, AttError.invalidPdu);
  const table = tableOf(name);
  const search = (find: typeof readByType): Buffer =>
    hasInvalidRange(request) ? errorResponse(request, AttError.invalidHandle) : find(table, request, mtu);
  switch (request[0]) {
    case Att.findInformation.opcode:
      return search(findInformation);
    case Att.findByType.opcode:
      return search(findByTypeValue);
    case Att.readByType.opcode:
    case Att.readByGroup.opcode:
      return search(readByType);
    case Att.read.opcode:
    case Att.readBlob.opcode:
      return read(table, request, mtu);
    case Att.readMultiple.opcode:
    case Att.readMultipleVariable.opcode:
      return readMultiple(table, request, mtu);
    case Att.write.opcode:
    case Att.prepareWrite.opcode:
      return errorResponse(
        request,
        table.typeAt(request.readUInt16LE(1)) ? AttError.writeNotPermitted : AttError.invalidHandle,
      );
    case Att.executeWrite.opcode:
      return Att.executeWriteResponse.write({});
    default:
      return errorResponse(request, AttError.requestNotSupported);
  }
}
