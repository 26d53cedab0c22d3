// noble believes whatever a device answers. These checks come first. Sections are of Core Vol 3 Part F.
import { Att, AttError, describeAttError, entriesOf, pduOf } from '../../bluetooth/att.js';
import { MAX_VALUE_BYTES, toHex } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { GATT, uuid16 } from '../../bluetooth/uuid.js';

export const nameOf = (pdu: Buffer): string => pduOf(pdu)?.name ?? 'request';

/** How long an entry may be, and where in it stands the last handle that it covers. */
function listShape(request: Buffer): { sizes: number[]; lastAt: number } | undefined {
  if (request[0] === Att.findInformation.opcode) return { sizes: [4, 18], lastAt: 0 };
  if (request[0] === Att.readByGroup.opcode) return { sizes: [6, 20], lastAt: 2 };
  if (request[0] !== Att.readByType.opcode) return undefined;
  const type = uuid16(request.readUInt16LE(5));
  if (type === GATT.deviceName) return undefined;
  return type === GATT.include ? { sizes: [6, 8], lastAt: 0 } : { sizes: [7, 21], lastAt: 3 };
}

/** Handles that ascend within the range asked for, so that discovery always comes to an end. */
function isOrderly(request: Buffer, response: Buffer): boolean {
  const shape = listShape(request);
  if (!shape) return true;
  const entries = entriesOf(response);
  let next = request.readUInt16LE(1);
  for (const entry of entries) {
    if (!shape.sizes.includes(entry.length)) return false;
    const [first, last] = [entry.readUInt16LE(0), entry.readUInt16LE(shape.lastAt)];
    if (first < next || last < first || last > request.readUInt16LE(3)) return false;
    next = last + 1;
  }
  return entries.length > 0;
}

/** The errors with which a device says that a list or a value has ended (3.4.3.1, 3.4.4.5). */
function endsNormally(request: Buffer, code: number, mtu: number): boolean {
  if (listShape(request)) return code === AttError.attributeNotFound;
  return code === AttError.attributeNotLong && Att.readBlob.read(request)?.offset === mtu - 1;
}

/** Undefined if noble may go on with the response. */
export function faultIn(request: Buffer, response: Buffer, mtu: number): BluerigError | undefined {
  const refusal = Att.error.read(response);
  if (refusal && refusal.request === request[0]) {
    if (endsNormally(request, refusal.code, mtu)) return undefined;
    const message = `The device answered ${nameOf(request)} with ATT error ${describeAttError(refusal.code)}.`;
    return new BluerigError('att-error', message, refusal.code);
  }

  const wellFormed =
    response[0] === request.readUInt8(0) + 1 &&
    response.length <= mtu &&
    pduOf(response)?.fits(response) &&
    isOrderly(request, response) &&
    (request[0] !== Att.prepareWrite.opcode || response.subarray(1).equals(request.subarray(1)));
  if (!wellFormed) {
    const message = `The device's answer to ${nameOf(request)} is malformed: ${toHex(response.subarray(0, 24))}.`;
    return new BluerigError('att-error', message, AttError.invalidPdu);
  }

  const isPart = request[0] === Att.readBlob.opcode;
  const length = (isPart ? request.readUInt16LE(3) : 0) + response.length - 1;
  if (length <= MAX_VALUE_BYTES || !(isPart || request[0] === Att.read.opcode)) return undefined;
  return new BluerigError(
    'too-long',
    `The device sent more than the ${MAX_VALUE_BYTES} bytes that a value can have. It may ignore the offset of a long read.`,
  );
}
