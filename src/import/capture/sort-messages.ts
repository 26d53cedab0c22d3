// Sorts captured ATT messages: those about values go on to the conversation, and the others shape the table or are counted.
import { AttError, describeAttError } from '../../bluetooth/att.js';
import { hexNumber, sameBytes } from '../../bluetooth/bytes.js';
import type { Property } from '../../bluetooth/properties.js';
import { GATT, shortUuid } from '../../bluetooth/uuid.js';
import { hasConfiguration, type ClonedCharacteristic, type ClonedDescriptor } from '../clone.js';
import { pluralOf, type Message } from './seen.js';
import type { Tally } from './tally.js';
import type { Attribute, Warn } from './to-services.js';

export type Used = Omit<Message, 'kind'> &
  Attribute & { kind: Message['kind'] | 'subscribe' | 'unsubscribe' };

const NEEDS_PAIRING: number[] = [AttError.insufficientAuthentication, AttError.insufficientEncryption];
const PROPERTY_FOR: Record<Message['kind'], Property> = {
  request: 'write',
  command: 'writeWithoutResponse',
  read: 'read',
  notify: 'notify',
  indicate: 'indicate',
};

export const isUpdate = ({ kind }: Pick<Used, 'kind'>): boolean => kind === 'notify' || kind === 'indicate';

export class MessageSorter {
  readonly #attributes: Map<number, Attribute>;
  readonly #leftOut: Tally;
  readonly #warn: Warn;
  /** What the clone would hold by now. */
  readonly #descriptorValues = new Map<ClonedDescriptor, Buffer>();
  readonly #updateKinds = new Map<ClonedCharacteristic, Message['kind']>();

  constructor(attributes: Map<number, Attribute>, leftOut: Tally, warn: Warn) {
    this.#attributes = attributes;
    this.#leftOut = leftOut;
    this.#warn = warn;
  }

  take(message: Message): Used[] {
    const { kind, handle, refusal } = message;
    const attribute = this.#attributes.get(handle);
    const leaveOut = (why: string, name?: string): [] => {
      this.#leftOut.add(`${pluralOf(message, name)}${why}`);
      return [];
    };
    if (!attribute) return leaveOut(this.#attributes.size > 0 ? ', which is not in the table' : '');
    const { characteristic, descriptor } = attribute;
    const name = shortUuid((descriptor ?? characteristic).uuid);
    if (descriptor && isUpdate(message)) return leaveOut(', which is no value handle');
    if (refusal !== undefined)
      return this.#explains(message, attribute)
        ? []
        : leaveOut(` that the device refused with ${describeAttError(refusal)}`, name);
    if (message.mayBeCut)
      this.#warn(
        descriptor ?? characteristic,
        `The value at handle ${hexNumber(handle, 4)} was not read to its end, so it may be cut.`,
      );
    if (characteristic.uuid === GATT.serviceChanged)
      return isUpdate(message) ? leaveOut('', 'Service Changed') : [];
    if (descriptor?.uuid === GATT.clientConfiguration)
      return kind === 'read'
        ? []
        : [{ ...message, ...attribute, kind: message.value[0] ? 'subscribe' : 'unsubscribe' }];
    if (descriptor)
      return this.#fitsDescriptor(message, descriptor)
        ? []
        : leaveOut(' that gave another value than it last had', `descriptor ${name}`);
    if (isUpdate(message) && !hasConfiguration(characteristic))
      return leaveOut(', which has no 0x2902 to subscribe with', name);
    if (isUpdate(message)) this.#noteKind(characteristic, kind);
    if (!characteristic.properties.includes(PROPERTY_FOR[kind])) {
      characteristic.properties.push(PROPERTY_FOR[kind]);
      this.#warn(
        characteristic,
        `${name} lacks the property ${PROPERTY_FOR[kind]}, but the device acted as if it had it. The clone has it.`,
      );
    }
    return [{ ...message, ...attribute }];
  }

  #noteKind(characteristic: ClonedCharacteristic, kind: Message['kind']): void {
    if ((this.#updateKinds.get(characteristic) ?? kind) !== kind)
      this.#warn(
        characteristic,
        `${shortUuid(characteristic.uuid)} sent both notifications and indications. The clone sends all as the kind that is subscribed to.`,
      );
    this.#updateKinds.set(characteristic, kind);
  }

  /** True if the clone refuses it in the same way. */
  #explains({ kind, refusal = 0 }: Message, { characteristic, descriptor }: Attribute): boolean {
    const access =
      descriptor?.uuid === GATT.clientConfiguration ? 'subscribe' : kind === 'read' ? 'read' : 'write';
    if (descriptor && access !== 'subscribe') return false;
    if (NEEDS_PAIRING.includes(refusal)) {
      if (!characteristic.encrypted.includes(access)) characteristic.encrypted.push(access);
      return true;
    }
    const forbidden = kind === 'read' ? AttError.readNotPermitted : AttError.writeNotPermitted;
    return refusal === forbidden && !descriptor && !characteristic.properties.includes(PROPERTY_FOR[kind]);
  }

  #fitsDescriptor({ kind, value }: Message, descriptor: ClonedDescriptor): boolean {
    const held = this.#descriptorValues.get(descriptor);
    if (kind !== 'read') descriptor.writable = true;
    else if (held) return sameBytes(held, value);
    else descriptor.value = value;
    this.#descriptorValues.set(descriptor, value);
    return true;
  }
}
