import { Att, handlesIn } from '../bluetooth/att.js';
import { GATT, uuidFromBytes } from '../bluetooth/uuid.js';
import type { ValueSpec } from '../scenario/device-spec.js';
import type { Operation } from '../sim/faults.js';
import type { AttributeTable, Placed } from './attribute-table.js';
import type { Part } from './prepare-queue.js';

const DISCOVERY_TYPES: string[] = [
  GATT.primaryService,
  GATT.secondaryService,
  GATT.include,
  GATT.characteristic,
];

const specsOf = (attribute: Placed | undefined): ValueSpec[] =>
  attribute ? [...(attribute.owner ? [attribute.owner.spec] : []), attribute.spec] : [];

function writing(attribute: Placed | undefined, value: Uint8Array | undefined): [Operation, ValueSpec[]] {
  if (attribute?.spec.uuid === GATT.clientConfiguration)
    return [value?.[0] === 0 ? 'unsubscribe' : 'subscribe', specsOf(attribute)];
  return ['write', attribute ? [attribute.spec] : []];
}

/** Which operation a PDU belongs to, in the words of faults, and which values it concerns. */
export function classify(
  pdu: Buffer,
  table: AttributeTable,
  prepared: readonly Part[] = [],
): [Operation, ValueSpec[]] | undefined {
  const attribute = pdu.length < 3 ? undefined : table.at(pdu.readUInt16LE(1));
  switch (pdu[0]) {
    case Att.mtuRequest.opcode:
      return ['mtu', []];
    case Att.readByGroup.opcode:
    case Att.findByType.opcode:
    case Att.findInformation.opcode:
      return ['discovery', []];
    case Att.readByType.opcode: {
      const type = uuidFromBytes(pdu.subarray(5));
      if (DISCOVERY_TYPES.includes(type)) return ['discovery', []];
      // A phone looks the name up by itself on every link, which would use up a fault that was meant for the app.
      if (type === GATT.deviceName) return undefined;
      const found = table.characteristics.filter(({ spec }) => spec.uuid === type);
      return found.length > 0 ? ['read', found.map(({ spec }) => spec)] : undefined;
    }
    case Att.read.opcode:
    case Att.readBlob.opcode:
      return attribute && [attribute.owner ? 'descriptor' : 'read', specsOf(attribute)];
    case Att.readMultiple.opcode:
    case Att.readMultipleVariable.opcode:
      return ['read', handlesIn(pdu).flatMap((handle) => specsOf(table.at(handle)))];
    case Att.write.opcode:
    case Att.writeCommand.opcode:
    case Att.signedWrite.opcode:
      return writing(attribute, pdu.subarray(3));
    case Att.prepareWrite.opcode:
      return Att.prepareWrite.read(pdu)?.offset === 0 ? writing(attribute, pdu.subarray(5)) : undefined;
    case Att.executeWrite.opcode: {
      if (pdu[1] !== 1) return undefined;
      const all = prepared.map((part) => writing(part.attribute, part.value));
      return [all[0]?.[0] ?? 'write', all.flatMap(([, specs]) => specs)];
    }
    default:
      return undefined;
  }
}
