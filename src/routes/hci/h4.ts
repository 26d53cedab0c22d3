// HCI over a byte stream (Core Vol 4 Part A).
import { hexNumber } from '../../bluetooth/bytes.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { PacketType } from '../../bluetooth/hci.js';

/** Far more than any controller's buffers, so a longer one means that the stream has lost its place. */
const MAX_ACL_BYTES = 4096;

/** Each header ends with the length of what follows. */
const HEADERS: Record<number, { size: number; lengthSize: number }> = {
  [PacketType.command]: { size: 4, lengthSize: 1 },
  [PacketType.acl]: { size: 5, lengthSize: 2 },
  [PacketType.event]: { size: 3, lengthSize: 1 },
};

/** Finds the packets in a stream that may split or join them. */
export class H4Reader {
  readonly #refusedType: number;
  #rest: Buffer = Buffer.alloc(0);

  constructor(sender: 'host' | 'controller') {
    this.#refusedType = sender === 'host' ? PacketType.event : PacketType.command;
  }

  /** Throws at the first byte that can't start a packet; the stream is then of no more use. */
  *read(chunk: Buffer): Generator<Buffer> {
    this.#rest = Buffer.concat([this.#rest, chunk]);
    for (let type = this.#rest[0]; type !== undefined; type = this.#rest[0]) {
      const header = HEADERS[type];
      if (!header || type === this.#refusedType)
        throw new BluerigError('invalid-value', `${hexNumber(type)} is not an H4 packet type here`);
      if (this.#rest.length < header.size) return;
      const length = this.#rest.readUIntLE(header.size - header.lengthSize, header.lengthSize);
      if (length > MAX_ACL_BYTES) throw new BluerigError('too-long', `an ACL packet claims ${length} bytes`);
      if (this.#rest.length < header.size + length) return;
      const packet = Buffer.from(this.#rest.subarray(0, header.size + length));
      this.#rest = this.#rest.subarray(packet.length);
      yield packet;
    }
  }
}

/** HCI can't say that the adapter was switched. To a program of our own launching, a vendor event does. */
export const powerEvent = (on: boolean): Buffer => Buffer.of(PacketType.event, 0xff, 1, Number(on));
