// Packets in words. An observer may know the device's table, which the central may not.
import { Channel } from '../bluetooth/acl.js';
import { Att, AttError, describeAttError, entriesOf, handlesIn, pduOf } from '../bluetooth/att.js';
import { fromUtf8, hexNumber } from '../bluetooth/bytes.js';
import { SIGNATURE_BYTES } from '../bluetooth/signing.js';
import { describePairingFailure, Smp, smpCommandOf } from '../bluetooth/smp.js';
import { GATT, isStandardDescriptor, shortUuid, uuidFromBytes } from '../bluetooth/uuid.js';
import { decodeAs, showAs } from '../controls/codec.js';
import { showValue } from '../controls/value.js';
import { assignedName } from '../sim/stacks/names.js';
import { count } from '../text/printable.js';
import type { AttributeTable, Placed } from './attribute-table.js';
import { meaningOf } from './meaning.js';

export interface Frame {
  channel: number;
  payload: Buffer;
  table: AttributeTable | undefined;
  /** The central's last request before this. */
  request: Buffer | undefined;
  mtu: number;
  /** For a notification: the whole value on the device. */
  held: Uint8Array | undefined;
}

export interface Description {
  /** Without any password or PIN. */
  text: string;
  /** With it, if the packet carries one. */
  revealed?: string;
  /** A notification that the MTU cut short. */
  cut?: boolean;
  error?: boolean;
}

export const MASKED = '••••';
const KEY_BYTES = 16;
const SOUGHT: Record<string, string> = {
  [GATT.primaryService]: 'services',
  [GATT.secondaryService]: 'secondary services',
  [GATT.include]: 'included services',
  [GATT.characteristic]: 'characteristics',
};

export const valueName = ({ label, id, uuid }: Placed['spec']): string =>
  label ?? id ?? assignedName(uuid) ?? shortUuid(uuid);

function nameOf(attribute: Placed | undefined, handle: number): string {
  if (!attribute) return `handle ${hexNumber(handle, 4)}`;
  const { uuid } = attribute.spec;
  if (attribute.owner)
    return `descriptor ${shortUuid(uuid).slice(0, 8)} of ${nameOf(attribute.owner, handle)}`;
  return valueName(attribute.spec);
}

function valueOf(attribute: Placed | undefined, bytes: Uint8Array, whole: boolean): string {
  const format = attribute?.spec.format;
  const isControlText = attribute?.owner && !isStandardDescriptor(attribute.spec.uuid);
  if (isControlText || format?.width === 0) return showValue(fromUtf8(bytes));
  return format && whole && bytes.length === format.width
    ? showAs(format, decodeAs(format, bytes))
    : showValue(bytes);
}

function withValue(
  before: string,
  attribute: Placed | undefined,
  bytes: Uint8Array,
  kind: 'command' | 'answer' | 'part' = 'answer',
): Description {
  const meaning = attribute && kind !== 'part' && meaningOf(attribute, bytes, kind);
  const text = `${before} = ${valueOf(attribute, bytes, kind !== 'part')}${meaning ? ` (${meaning})` : ''}`;
  return attribute?.spec.secret ? { text: `${before} = ${MASKED}`, revealed: text } : { text };
}

function describeSearch(name: string, payload: Buffer): string {
  const [start = 0, end = 0] = handlesIn(payload);
  const type = (Att.readByType.read(payload) ?? Att.readByGroup.read(payload))?.type;
  const sought =
    payload[0] === Att.findInformation.opcode ? 'descriptors' : type && SOUGHT[uuidFromBytes(type)];
  const action = sought ? `Discover ${sought}` : type ? `${name} ${shortUuid(uuidFromBytes(type))}` : name;
  return `${action} from ${hexNumber(start, 4)} to ${hexNumber(end, 4)}`;
}

function describeAtt({ payload, table, request, mtu, held }: Frame): Description {
  const pdu = pduOf(payload);
  const fields = pdu?.read(payload);
  if (!pdu) return { text: `Unknown ATT packet ${hexNumber(payload[0] ?? 0)}`, error: true };
  if (!fields) return { text: `Malformed ${pdu.name} (${count(payload.length, 'byte')})`, error: true };
  const handle = Number(fields.handle ?? (request && pduOf(request)?.read(request)?.handle) ?? 0);
  const attribute = table?.at(handle);
  const subject = nameOf(attribute, handle);
  const value = (fields.value ?? new Uint8Array()) as Uint8Array;

  switch (payload[0]) {
    case Att.error.opcode: {
      const code = Number(fields.code);
      if (code === AttError.attributeNotFound) return { text: 'Nothing more found' };
      return { text: `ATT error ${describeAttError(code)}`, error: true };
    }
    case Att.mtuRequest.opcode:
    case Att.mtuResponse.opcode:
      return { text: `${pdu.name} ${Number(fields.mtu)}` };
    case Att.findInformation.opcode:
    case Att.findByType.opcode:
    case Att.readByType.opcode:
    case Att.readByGroup.opcode:
      return { text: describeSearch(pdu.name, payload) };
    case Att.findInformationResponse.opcode:
    case Att.readByTypeResponse.opcode:
    case Att.readByGroupResponse.opcode: {
      const entries = entriesOf(payload);
      const text = `Found ${count(entries.length, 'attribute')}`;
      const secret =
        payload[0] === Att.readByTypeResponse.opcode &&
        entries.some((entry) => entry.length > 2 && table?.at(entry.readUInt16LE())?.spec.secret);
      return secret ? { text, revealed: text } : { text };
    }
    case Att.read.opcode:
      return { text: `Read ${subject}` };
    case Att.readBlob.opcode:
      return { text: `Read ${subject} from byte ${Number(fields.offset)}` };
    case Att.readResponse.opcode:
      return withValue(subject, attribute, value);
    case Att.readBlobResponse.opcode:
      return withValue(`More of ${subject}`, attribute, value, 'part');
    case Att.readMultiple.opcode:
    case Att.readMultipleVariable.opcode:
      return {
        text: `Read ${handlesIn(payload)
          .map((each) => nameOf(table?.at(each), each))
          .join(', ')}`,
      };
    case Att.readMultipleResponse.opcode:
    case Att.readMultipleVariableResponse.opcode: {
      const secret = request && handlesIn(request).some((each) => table?.at(each)?.spec.secret);
      const text = `Values = ${showValue(value)}`;
      return secret ? { text: `Values = ${MASKED}`, revealed: text } : { text };
    }
    case Att.write.opcode:
      if (attribute?.owner && attribute.spec.uuid === GATT.clientConfiguration && value.length === 2) {
        const action =
          ['Unsubscribe from', 'Subscribe to notifications of'][value[0] ?? 0] ??
          'Subscribe to indications of';
        return { text: `${action} ${nameOf(attribute.owner, handle)}` };
      }
      return withValue(`Write ${subject}`, attribute, value, 'command');
    case Att.writeCommand.opcode:
      return withValue(`${pdu.name} ${subject}`, attribute, value, 'command');
    case Att.signedWrite.opcode:
      return withValue(`${pdu.name} ${subject}`, attribute, value.subarray(0, -SIGNATURE_BYTES), 'command');
    case Att.prepareWrite.opcode:
    case Att.prepareWriteResponse.opcode:
      return withValue(`${pdu.name} ${subject} from byte ${Number(fields.offset)}`, attribute, value, 'part');
    case Att.executeWrite.opcode:
      return { text: fields.commit ? pdu.name : 'Cancel the prepared write' };
    case Att.notification.opcode:
    case Att.indication.opcode: {
      const description = withValue(`${pdu.name} ${subject}`, attribute, value);
      const cut = payload.length === mtu && held !== undefined && held.length > value.length;
      const note = cut ? ` (cut to ${value.length} of ${held.length} bytes by the MTU)` : '';
      return {
        text: description.text + note,
        revealed: description.revealed && description.revealed + note,
        cut,
      };
    }
    default:
      return { text: pdu.name };
  }
}

export function describeFrame(frame: Frame): Description {
  const { channel, payload } = frame;
  if (channel === Channel.att) return describeAtt(frame);
  if (channel !== Channel.security)
    return { text: `${count(payload.length, 'byte')} on L2CAP channel ${hexNumber(channel, 4)}` };
  if (payload[0] === Smp.failed.opcode)
    return { text: `Pairing Failed: ${describePairingFailure(payload[1] ?? 0)}`, error: true };
  const text = smpCommandOf(payload)?.name ?? `Security packet ${hexNumber(payload[0] ?? 0)}`;
  // The long ones carry keys, or what a passkey can be worked out from.
  return payload.length > KEY_BYTES ? { text, revealed: text } : { text };
}
