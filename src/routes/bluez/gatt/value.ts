import type { Variant } from '../../../dbus/signature.js';
import { bluezError } from '../errors.js';
import type { AttLink, WriteType } from './link.js';

export type Options = [string, Variant][];

export function parseOptions(options: Options): { offset: number; type: string | undefined } {
  const option = (name: string, signature: string): unknown => {
    const [, given] = options.findLast(([key]) => key.toLowerCase() === name) ?? [];
    if (given && given.signature !== signature) throw bluezError('InvalidArguments');
    return given?.value;
  };
  return {
    offset: Number(option('offset', 'q') ?? 0),
    type: (option('type', 's') as string | undefined)?.toLowerCase(),
  };
}

/** What characteristics and descriptors share: the last value that was heard, and one read and one write at a time. */
export class AttributeValue {
  readonly #link: AttLink;
  readonly #handle: number;
  readonly #onValue: (value: Uint8Array) => void;
  #value: Uint8Array = new Uint8Array();
  #reading: { offset: number; done: Promise<Uint8Array> } | undefined;
  #isWriting = false;

  constructor(link: AttLink, handle: number, onValue: (value: Uint8Array) => void) {
    this.#link = link;
    this.#handle = handle;
    this.#onValue = onValue;
  }

  hear(value: Uint8Array, offset = 0): void {
    const before = Buffer.concat([this.#value], offset);
    this.#value = Buffer.concat([before, value]);
    this.#onValue(this.#value);
  }

  /** A second read joins the first. */
  read(options: Options): Promise<Uint8Array> {
    this.#link.checkConnected();
    const { offset } = parseOptions(options);
    if (this.#reading && this.#reading.offset !== offset) throw bluezError('InProgress');
    const read = async (): Promise<Uint8Array> => {
      const value = await this.#link.read(this.#handle, offset).finally(() => (this.#reading = undefined));
      this.hear(value, offset);
      return value;
    };
    return (this.#reading ??= { offset, done: read() }).done;
  }

  /** Gives the MTU. */
  checkWritable(): number {
    const mtu = this.#link.checkConnected();
    if (this.#isWriting) throw bluezError('InProgress');
    return mtu;
  }

  write(value: Uint8Array, type: Exclude<WriteType, 'command'>, offset: number): Promise<void> {
    if (value.length === 0 && (type === 'reliable' || offset > 0)) throw notInitiated();
    this.#isWriting = true;
    return this.#link.write(this.#handle, value, type, offset).finally(() => (this.#isWriting = false));
  }
}

export const notInitiated = (): Error => bluezError('Failed', 'Failed to initiate write');
