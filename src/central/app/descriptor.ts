import { toUtf8 } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { shortUuid } from '../../bluetooth/uuid.js';
import { showValue } from '../../controls/value.js';
import { assignedName } from '../../sim/stacks/names.js';
import type { FoundDescriptor } from '../gatt/discovery.js';
import type { AttributeAccess } from './attribute-access.js';

/** Returns a copy, so that the caller may reuse its buffer while the write waits. */
export function bytesToWrite(value: Uint8Array | string): Uint8Array {
  if (typeof value === 'string') return toUtf8(value);
  if (value instanceof Uint8Array) return new Uint8Array(value);
  throw invalidValue(
    `${showValue(value)} is neither bytes nor text. Make bytes with encode() from bluerig/controls.`,
  );
}

export class Descriptor {
  readonly uuid: string;
  readonly handle: number;
  readonly #access: AttributeAccess;
  #bytes: Uint8Array | undefined;

  /** @internal */
  constructor({ uuid, handle }: FoundDescriptor, access: AttributeAccess) {
    this.uuid = uuid;
    this.handle = handle;
    this.#access = access;
  }

  get name(): string | undefined {
    return assignedName(this.uuid);
  }

  get valid(): boolean {
    return this.#access.valid;
  }

  /** The bytes that were last read or written. */
  get bytes(): Uint8Array | undefined {
    return this.#bytes?.slice();
  }

  read(): Promise<Uint8Array> {
    return this.#access.perform(this.#subject, () => this.fetch());
  }

  async write(value: Uint8Array | string): Promise<void> {
    const bytes = bytesToWrite(value);
    await this.#access.perform(this.#subject, () => this.store(bytes));
  }

  /** @internal */
  async fetch(): Promise<Uint8Array> {
    this.#bytes = new Uint8Array(await this.#access.session.read(this.handle));
    return this.#bytes.slice();
  }

  /** @internal */
  async store(bytes: Uint8Array): Promise<void> {
    await this.#access.session.write(this.handle, bytes, 'request');
    this.#bytes = bytes;
  }

  /** @internal The session has written these bytes to this 0x2902. */
  written(bytes: Uint8Array | undefined): void {
    this.#bytes = bytes;
  }

  readonly #subject = (): string => `Descriptor ${shortUuid(this.uuid)}`;
}
