import { PacketType } from '../bluetooth/hci.js';
import type { Observer } from './air.js';
import type { Controller } from './controller.js';

const DATALINK_H4 = 1002;
/** btsnoop counts microseconds from the year 0. Virtual time starts at the Unix epoch. */
const UNIX_EPOCH_US = 0x00dcddb30f2f8000n;

function header(): Buffer {
  const bytes = Buffer.alloc(16, 'btsnoop\0');
  bytes.writeUInt32BE(1, 8);
  bytes.writeUInt32BE(DATALINK_H4, 12);
  return bytes;
}

function record(atUs: number, toHost: boolean, packet: Buffer): Buffer {
  const bytes = Buffer.alloc(24 + packet.length);
  bytes.writeUInt32BE(packet.length, 0);
  bytes.writeUInt32BE(packet.length, 4);
  bytes.writeUInt32BE(Number(toHost) | (packet[0] === PacketType.acl ? 0 : 2), 8);
  bytes.writeBigUInt64BE(UNIX_EPOCH_US + BigInt(atUs), 16);
  bytes.set(packet, 24);
  return bytes;
}

export const MAX_CAPTURE_BYTES = 64 * 2 ** 20;

/** Every HCI packet of every host, as btsnoop files. Each file stops growing at MAX_CAPTURE_BYTES. */
export class Capture implements Observer {
  readonly #hosts = new Map<string, { parts: Buffer[]; size: number }>();
  readonly #warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  packet({ name, air }: Controller, direction: 'fromHost' | 'toHost', packet: Buffer): void {
    let file = this.#hosts.get(name);
    if (!file) this.#hosts.set(name, (file = { parts: [header()], size: 0 }));
    if (file.size > MAX_CAPTURE_BYTES) return;
    const part = record(air.clock.nowUs, direction === 'toHost', packet);
    file.size += part.length;
    if (file.size <= MAX_CAPTURE_BYTES) file.parts.push(part);
    else this.#warn(`The capture of ${name} ends early, at its limit of ${MAX_CAPTURE_BYTES / 2 ** 20} MB.`);
  }

  /** By the host's name. */
  files(): Map<string, Buffer> {
    return new Map([...this.#hosts].map(([name, { parts }]) => [name, Buffer.concat(parts)]));
  }
}
