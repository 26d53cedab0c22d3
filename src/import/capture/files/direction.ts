import { Channel } from '../../../bluetooth/acl.js';

/** For files that don't say which way a packet went. It takes the central for the ATT client, whose opcodes are even. */
export class DirectionGuess {
  #isFromDevice = false;

  /** A fragment that goes on with a frame has the direction of the one that began it. */
  isFromDevice(isFirst: boolean, data: Buffer): boolean {
    if (isFirst)
      this.#isFromDevice =
        data.length > 4 && data.readUInt16LE(2) === Channel.att && data.readUInt8(4) % 2 === 1;
    return this.#isFromDevice;
  }
}
