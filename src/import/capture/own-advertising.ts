// A capture that was made on the device has its advertising in HCI commands.
import { AdvertisingType, Commands, type Command } from '../../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import type { Seen } from './seen.js';

const Extended = { parameters: 0x2036, data: 0x2037, response: 0x2038 };
const [CONNECTABLE, LEGACY] = [0x01, 0x10];
const [FIRST_FRAGMENT, WHOLE] = [1, 3];

export class OwnAdvertising {
  publicAddress: string | undefined;
  #randomAddress: string | undefined;
  #isRandom = false;
  #isConnectable = true;
  #isExtended = false;
  #data: Buffer | undefined;
  #response: Buffer | undefined;

  /** True if it set the advertised bytes. */
  take(packet: Buffer): boolean {
    const opcode = packet.readUInt16LE(1);
    const read = <F extends Fields>(command: Command<F>): ValuesOf<F> | undefined =>
      opcode === command.opcode ? command.read(packet) : undefined;
    const [parameters, data, response] = [
      read(Commands.leSetAdvertisingParameters),
      read(Commands.leSetAdvertisingData),
      read(Commands.leSetScanResponseData),
    ];
    const [dataBefore, responseBefore] = [this.#data, this.#response];
    this.#randomAddress = read(Commands.leSetRandomAddress)?.address ?? this.#randomAddress;
    if (parameters)
      [this.#isRandom, this.#isConnectable] = [
        (parameters.ownAddressType & 1) === 1,
        parameters.type < AdvertisingType.scannable,
      ];
    if (data) this.#data = Buffer.from(data.data.subarray(0, data.length));
    if (response) this.#response = Buffer.from(response.data.subarray(0, response.length));
    if (opcode === Extended.parameters && packet.length > 14) {
      const properties = packet.readUInt8(5);
      [this.#isConnectable, this.#isExtended, this.#isRandom] = [
        (properties & CONNECTABLE) !== 0,
        !(properties & LEGACY),
        (packet.readUInt8(14) & 1) === 1,
      ];
    }
    const joined = (before: Buffer = Buffer.alloc(0)): Buffer =>
      Buffer.concat([
        packet[5] === FIRST_FRAGMENT || packet[5] === WHOLE ? Buffer.alloc(0) : before,
        packet.subarray(8),
      ]).subarray(0, 2048);
    if (opcode === Extended.data) this.#data = joined(this.#data);
    if (opcode === Extended.response) this.#response = joined(this.#response);
    return this.#data !== dataBefore || this.#response !== responseBefore;
  }

  /** With what was set last. */
  describe(own: Seen): void {
    own.address = this.#isRandom ? this.#randomAddress : this.publicAddress;
    own.addressType = this.#isRandom ? 'random' : 'public';
    own.advertisement = this.#data && {
      data: this.#data,
      isConnectable: this.#isConnectable || own.hadLeLink,
      isExtended: this.#isExtended,
    };
    own.scanResponse = this.#response;
  }
}
