// The D-Bus specification, "Marshaling (Wire Format)".
import { isUtf8 } from 'node:buffer';
import { invalidValue } from '../bluetooth/errors.js';
import { isObjectPath, parseSignature, parseType, type Type, type Value, type Variant } from './signature.js';

const MAX_DEPTH = 64;

const NUMBERS: Record<string, [bytes: number, name: string] | undefined> = {
  y: [1, 'Uint8'],
  n: [2, 'Int16'],
  q: [2, 'Uint16'],
  i: [4, 'Int32'],
  u: [4, 'Uint32'],
  h: [4, 'Uint32'],
  x: [8, 'BigInt64'],
  t: [8, 'BigUint64'],
  d: [8, 'Float64'],
};

const alignmentOf = (code: string): number =>
  NUMBERS[code]?.[0] ?? ('({'.includes(code) ? 8 : 'gv'.includes(code) ? 1 : 4);

export const aligned = (offset: number, to: number): number => Math.ceil(offset / to) * to;

const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView => new DataView(buffer, byteOffset, length);

/** Always little-endian. */
export class Writer {
  #bytes = Buffer.alloc(256);
  #view = viewOf(this.#bytes);
  #length = 0;

  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  write(types: Type[], values: readonly Value[]): this {
    if (types.length !== values.length)
      throw new TypeError(`${values.length} values for ${types.length} types.`);
    for (const [index, type] of types.entries()) this.#value(type, values[index] as Value);
    return this;
  }

  align(to: number): this {
    this.#reserve(aligned(this.#length, to) - this.#length);
    return this;
  }

  #value({ code, parts }: Type, value: Value): void {
    this.align(alignmentOf(code));
    if (NUMBERS[code]) this.#number(code, value);
    else if (code === 'b') this.#number('u', Number(value));
    else if (code === 'a') this.#array(parts[0] as Type, value);
    else if (code === 'v') {
      const { signature, value: held } = value as Variant;
      this.#text('y', signature);
      this.#value(parseType(signature), held);
    } else if (parts.length > 0) this.write(parts, value as Value[]);
    else this.#text(code === 'g' ? 'y' : 'u', value as string);
  }

  #array(element: Type, value: Value): void {
    const lengthAt = this.#reserve(4);
    const start = this.align(alignmentOf(element.code)).#length;
    if (element.code === 'y') this.#append(value as Uint8Array);
    else for (const each of value as Value[]) this.#value(element, each);
    this.#view.setUint32(lengthAt, this.#length - start, true);
  }

  #text(lengthCode: string, text: string): void {
    const bytes = Buffer.from(`${text}\0`);
    this.#number(lengthCode, bytes.length - 1);
    this.#append(bytes);
  }

  #number(code: string, value: Value): void {
    const [size = 0, name] = NUMBERS[code] ?? [];
    const at = this.#reserve(size);
    this.#view[`set${name}` as 'setUint32'](at, value as number, true);
  }

  #append(bytes: Uint8Array): void {
    const at = this.#reserve(bytes.length);
    this.#bytes.set(bytes, at);
  }

  /** Gives where the new zeros start. */
  #reserve(size: number): number {
    const at = this.#length;
    this.#length += size;
    if (this.#length > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.#bytes], 2 * this.#length);
      this.#view = viewOf(this.#bytes);
    }
    return at;
  }
}

/** It refuses whatever the specification calls invalid. */
export class Reader {
  at = 0;
  readonly #bytes: Buffer;
  readonly #view: DataView;
  readonly #isLittleEndian: boolean;

  constructor(bytes: Buffer, isLittleEndian: boolean) {
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
    this.#isLittleEndian = isLittleEndian;
  }

  read(types: Type[], depth = 0): Value[] {
    return types.map((type) => this.#value(type, depth));
  }

  align(to: number): void {
    if (this.at % to !== 0 && this.#take(aligned(this.at, to) - this.at).some(Boolean))
      throw invalidValue('padding is not zero');
  }

  #value({ code, parts }: Type, depth: number): Value {
    if (depth > MAX_DEPTH) throw invalidValue(`values are nested more than ${MAX_DEPTH} deep`);
    this.align(alignmentOf(code));
    if (NUMBERS[code]) return this.#number(code);
    if (code === 'a') return this.#array(parts[0] as Type, depth);
    if (parts.length > 0) return this.read(parts, depth + 1);
    if (code === 'b') {
      const number = this.#number('u');
      if (number > 1) throw invalidValue(`${number} is not a boolean`);
      return number === 1;
    }
    const text = this.#text('gv'.includes(code) ? 'y' : 'u');
    if (code === 'v') return { signature: text, value: this.#value(parseType(text), depth + 1) };
    if (code === 'g') parseSignature(text);
    if (code === 'o' && !isObjectPath(text)) throw invalidValue('an object path is invalid');
    return text;
  }

  #array(element: Type, depth: number): Value {
    const length = this.#number('u');
    this.align(alignmentOf(element.code));
    if (element.code === 'y') return Uint8Array.from(this.#take(length));
    const [end, values] = [this.at + length, [] as Value[]];
    while (this.at < end) values.push(this.#value(element, depth + 1));
    if (this.at > end) throw invalidValue('an element runs past its array');
    return values;
  }

  #text(lengthCode: string): string {
    const bytes = this.#take(this.#number(lengthCode) + 1);
    if (bytes.indexOf(0) !== bytes.length - 1 || !isUtf8(bytes))
      throw invalidValue('a string is not UTF-8 that ends with its only zero');
    return bytes.toString('utf8', 0, bytes.length - 1);
  }

  #number(code: string): number {
    const [size = 0, name] = NUMBERS[code] ?? [];
    return this.#view[`get${name}` as 'getUint32'](this.#skip(size), this.#isLittleEndian);
  }

  #take(size: number): Buffer {
    return this.#bytes.subarray(this.#skip(size), this.at);
  }

  #skip(size: number): number {
    if (this.at + size > this.#bytes.length) throw invalidValue('a value runs past the message');
    return (this.at += size) - size;
  }
}
