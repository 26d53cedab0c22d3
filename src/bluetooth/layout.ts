import { addressFromDigits, type Address } from './address.js';

/** One field of a packet. Numbers are little-endian, as everywhere in HCI and ATT. */
export interface Field<T> {
  /** Undefined for a last field that takes whatever is left. */
  size: number | undefined;
  read(packet: Buffer, at: number): T;
  write(packet: Buffer, at: number, value: T): void;
}

export const u8: Field<number> = {
  size: 1,
  read: (packet, at) => packet.readUInt8(at),
  write: (packet, at, value) => void packet.writeUInt8(value, at),
};
export const u16: Field<number> = {
  size: 2,
  read: (packet, at) => packet.readUInt16LE(at),
  write: (packet, at, value) => void packet.writeUInt16LE(value, at),
};

export const u24: Field<number> = {
  size: 3,
  read: (packet, at) => packet.readUIntLE(at, 3),
  write: (packet, at, value) => void packet.writeUIntLE(value, at, 3),
};
export const u32: Field<number> = {
  size: 4,
  read: (packet, at) => packet.readUInt32LE(at),
  write: (packet, at, value) => void packet.writeUInt32LE(value, at),
};

export const i8: Field<number> = {
  size: 1,
  read: (packet, at) => packet.readInt8(at),
  write: (packet, at, value) => void packet.writeInt8(value, at),
};

export const bytes = (size?: number): Field<Uint8Array> => ({
  size,
  read: (packet, at) => packet.subarray(at, size === undefined ? undefined : at + size),
  write: (packet, at, value) => packet.set(value, at),
});

export const rest = bytes();

export const address: Field<Address> = {
  size: 6,
  read: (packet, at) => addressFromDigits(packet.readUIntLE(at, 6).toString(16).padStart(12, '0')),
  write: (packet, at, value) => void packet.writeUIntLE(parseInt(value.replaceAll(':', ''), 16), at, 6),
};

export type Fields = Record<string, Field<unknown>>;
export type ValuesOf<F extends Fields> = { [K in keyof F]: F[K] extends Field<infer T> ? T : never };

/** A packet's fields, declared once for parsing, writing and printing. */
export class Layout<F extends Fields> {
  readonly #fields: { name: string; field: Field<unknown>; offset: number }[] = [];
  /** Without the rest. */
  readonly size: number = 0;
  readonly #restName: string | undefined;

  constructor(fields: F) {
    for (const [name, field] of Object.entries(fields)) {
      this.#fields.push({ name, field, offset: this.size });
      if (field.size === undefined) this.#restName = name;
      else this.size += field.size;
    }
  }

  /** Whether the bytes from `at` on are neither too few nor too many. */
  fits(packet: Uint8Array, at = 0): boolean {
    const size = packet.length - at;
    return this.#restName === undefined ? size === this.size : size >= this.size;
  }

  read(packet: Buffer, at = 0): ValuesOf<F> | undefined {
    if (!this.fits(packet, at)) return undefined;
    const values: Record<string, unknown> = {};
    for (const { name, field, offset } of this.#fields) values[name] = field.read(packet, at + offset);
    return values as ValuesOf<F>;
  }

  /** Undefined unless the bytes are exactly that many of it, one after the other. */
  readEach(list: Uint8Array, count: number): ValuesOf<F>[] | undefined {
    if (list.length !== count * this.size) return undefined;
    const entryAt = (index: number): Buffer =>
      Buffer.from(list.subarray(index * this.size, (index + 1) * this.size));
    return Array.from({ length: count }, (_, index) => this.read(entryAt(index))).filter(
      (each) => each !== undefined,
    );
  }

  /** Leaves `headerSize` zero bytes in front, for the caller to fill. */
  write(values: ValuesOf<F>, headerSize = 0): Buffer {
    const restSize = this.#restName === undefined ? 0 : (values[this.#restName] as Uint8Array).length;
    const packet = Buffer.allocUnsafe(headerSize + this.size + restSize);
    for (let at = headerSize + this.size - 1; at >= 0; at--) packet[at] = 0;
    for (const { name, field, offset } of this.#fields)
      field.write(packet, headerSize + offset, values[name]);
    return packet;
  }
}
