import { PacketType } from '../bluetooth/hci.js';
import type { Controller } from './controller.js';
import type { Observer } from './observer.js';

export const DATALINK_H4 = 1002;
/** btsnoop counts microseconds from the year 0. Virtual time starts at the Unix epoch. */
const UNIX_EPOCH_US = 0x00dcddb30f2f8000n;
export const RECORD_HEADER_BYTES = 24;

const MAX_FILE_MB = 64;
const LARGEST_CHUNK_BYTES = 65_536;

function header(): Buffer {
  const bytes = Buffer.alloc(16, 'btsnoop\0');
  bytes.writeUInt32BE(1, 8);
  bytes.writeUInt32BE(DATALINK_H4, 12);
  return bytes;
}

/** One host's records, in chunks that each start with a whole one. */
class Records {
  size = 0;
  readonly #full: Buffer[] = [];
  #chunk = Buffer.alloc(0);
  #used = 0;

  add(atUs: number, toHost: boolean, packet: Buffer): void {
    const length = RECORD_HEADER_BYTES + packet.length;
    if (this.#used + length > this.#chunk.length) {
      this.#full.push(this.#chunk.subarray(0, this.#used));
      this.#chunk = Buffer.alloc(Math.max(length, 1024, Math.min(this.size, LARGEST_CHUNK_BYTES)));
      this.#used = 0;
    }
    const [chunk, at] = [this.#chunk, this.#used];
    chunk.writeUInt32BE(packet.length, at);
    chunk.writeUInt32BE(packet.length, at + 4);
    chunk.writeUInt32BE(Number(toHost) | (packet[0] === PacketType.acl ? 0 : 2), at + 8);
    chunk.writeBigUInt64BE(UNIX_EPOCH_US + BigInt(atUs), at + 16);
    chunk.set(packet, at + RECORD_HEADER_BYTES);
    this.#used += length;
    this.size += length;
  }

  keepLatest(bytes: number): void {
    while (this.size > bytes && this.#full.length > 0) this.size -= this.#full.shift()?.length ?? 0;
  }

  toFile(): Buffer {
    return Buffer.concat([header(), ...this.#full, this.#chunk.subarray(0, this.#used)]);
  }
}

/** Every HCI packet of every host, as btsnoop files. Past its limit, a file loses its oldest packets. */
export class Capture implements Observer {
  readonly #hosts = new Map<string, Records>();
  readonly #warn: (message: string) => void;
  readonly #limitMb: number;

  constructor(warn: (message: string) => void, limitMb = MAX_FILE_MB) {
    this.#warn = warn;
    this.#limitMb = limitMb;
  }

  get hosts(): string[] {
    return [...this.#hosts.keys()];
  }

  packet({ name, air }: Controller, direction: 'fromHost' | 'toHost', packet: Buffer): void {
    let records = this.#hosts.get(name);
    if (!records) this.#hosts.set(name, (records = new Records()));
    records.add(air.clock.nowUs, direction === 'toHost', packet);
    if (records.size <= this.#limitMb * 2 ** 20) return;
    records.keepLatest(this.#limitMb * 2 ** 20);
    this.#warn(`The capture of ${name} has only its last ${this.#limitMb} MB.`);
  }

  file(host: string): Buffer | undefined {
    return this.#hosts.get(host)?.toFile();
  }

  /** By the host's name. */
  files(): Map<string, Buffer> {
    return new Map([...this.#hosts].map(([name, records]) => [name, records.toFile()]));
  }
}
