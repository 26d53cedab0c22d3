// A capture that was made on the device has its advertising in HCI commands.
import { sameBytes } from '../../bluetooth/bytes.js';
import { AdvertisingType, Commands, type Command } from '../../bluetooth/hci.js';
import { address as addressField, type Fields, type ValuesOf } from '../../bluetooth/layout.js';
import type { Seen } from './seen.js';

const Extended = { address: 0x2035, parameters: 0x2036, data: 0x2037, response: 0x2038 };
const [CONNECTABLE, LEGACY] = [0x01, 0x10];
const [FIRST_FRAGMENT, WHOLE] = [1, 3];
const LEGACY_SET = -1;

/** What was set last. */
class AdvertisingSet {
  randomAddress: string | undefined;
  isRandom = false;
  isConnectable = true;
  isExtended = false;
  data: Buffer | undefined;
  response: Buffer | undefined;
  /** How often other bytes took the place of some. */
  changes = 0;

  set(key: 'data' | 'response', part: Uint8Array, isFirst = true): void {
    const before = this[key];
    if (isFirst && before?.length && !sameBytes(before.subarray(0, part.length), part)) this.changes++;
    this[key] = Buffer.concat(isFirst || !before ? [part] : [before, part]).subarray(0, 2048);
  }
}

export class OwnAdvertising {
  publicAddress: string | undefined;
  readonly #sets = new Map<number, AdvertisingSet>();

  /** True if it set the advertised bytes. */
  take(packet: Buffer): boolean {
    const opcode = packet.readUInt16LE(1);
    if (Object.values(Extended).includes(opcode))
      return packet.length > 4 && this.#takeExtended(opcode, this.#set(packet.readUInt8(4)), packet);
    const read = <F extends Fields>(command: Command<F>): ValuesOf<F> | undefined =>
      opcode === command.opcode ? command.read(packet) : undefined;
    const [parameters, data, response] = [
      read(Commands.leSetAdvertisingParameters),
      read(Commands.leSetAdvertisingData),
      read(Commands.leSetScanResponseData),
    ];
    const set = this.#set(LEGACY_SET);
    set.randomAddress = read(Commands.leSetRandomAddress)?.address ?? set.randomAddress;
    if (parameters) {
      set.isRandom = (parameters.ownAddressType & 1) === 1;
      set.isConnectable = parameters.type < AdvertisingType.scannable;
    }
    if (data) set.set('data', data.data.subarray(0, data.length));
    if (response) set.set('response', response.data.subarray(0, response.length));
    return Boolean(data ?? response);
  }

  /** With the first set that takes connections, or else the first. */
  describe(own: Seen): void {
    const used = [...this.#sets.values()].filter(({ data, response }) => data ?? response);
    const set = used.find(({ isConnectable }) => isConnectable) ?? used[0] ?? this.#set(LEGACY_SET);
    own.address = set.isRandom
      ? (set.randomAddress ?? this.#set(LEGACY_SET).randomAddress)
      : this.publicAddress;
    own.addressType = set.isRandom ? 'random' : 'public';
    own.advertisement = set.data && {
      data: set.data,
      isConnectable: set.isConnectable || own.hadLeLink,
      isExtended: set.isExtended,
    };
    own.scanResponse = set.response;
    for (let more = used.length - 1; more > 0; more--) own.leftOut.add('other advertising sets');
    for (let more = set.changes; more > 0; more--) own.leftOut.add('advertised bytes before the last');
  }

  #set(handle: number): AdvertisingSet {
    const set = this.#sets.get(handle) ?? new AdvertisingSet();
    this.#sets.set(handle, set);
    return set;
  }

  #takeExtended(opcode: number, set: AdvertisingSet, packet: Buffer): boolean {
    if (opcode === Extended.address && packet.length >= 11) set.randomAddress = addressField.read(packet, 5);
    if (opcode === Extended.parameters && packet.length > 14) {
      const properties = packet.readUInt8(5);
      set.isConnectable = (properties & CONNECTABLE) !== 0;
      set.isExtended = !(properties & LEGACY);
      set.isRandom = (packet.readUInt8(14) & 1) === 1;
    }
    if (opcode !== Extended.data && opcode !== Extended.response) return false;
    const isFirst = packet[5] === FIRST_FRAGMENT || packet[5] === WHOLE;
    set.set(opcode === Extended.data ? 'data' : 'response', packet.subarray(8), isFirst);
    return true;
  }
}
