// Queued writes (Core Vol 3 Part F 3.4.6). bleno's own queue holds one attribute.
import { AttError } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import type { Placed } from './attribute-table.js';
import type { Storage } from './bleno-table.js';

const MAX_PARTS = 1024;

export interface Part {
  attribute: Placed;
  offset: number;
  value: Uint8Array;
}

/** The writes that one central has prepared. */
export class PrepareQueue {
  parts: Part[] = [];
  readonly #storage: Storage;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** Returns an ATT error code, or 0. */
  add(part: Part): number {
    const { attribute } = part;
    const writable = attribute.owner ? attribute.spec.writable : attribute.spec.properties.includes('write');
    if (!writable) return AttError.writeNotPermitted;
    const denial = this.#storage.denial(attribute, 'write');
    if (denial) return denial;
    if (this.parts.length === MAX_PARTS) return AttError.prepareQueueFull;
    this.parts.push(part);
    return 0;
  }

  /** Gives the first refusal. With a wrong offset, or a link that has lost its protection, nothing is written. */
  execute(): { handle: number; code: number } | undefined {
    const storage = this.#storage;
    const values = new Map<Placed, Uint8Array>();
    for (const { attribute, offset, value } of this.parts.splice(0)) {
      // Which offsets it takes would tell the length of a protected value.
      const before =
        values.get(attribute) ??
        (storage.denial(attribute, 'read') ? new Uint8Array() : storage.read(attribute));
      const code =
        storage.denial(attribute, 'write') ||
        (offset > before.length
          ? AttError.invalidOffset
          : offset + value.length > MAX_VALUE_BYTES
            ? AttError.invalidAttributeValueLength
            : 0);
      if (code) return { handle: attribute.handle, code };
      values.set(attribute, Buffer.concat([before.subarray(0, offset), value]));
    }
    for (const [attribute, value] of values) {
      const code = storage.write(attribute, value);
      if (code) return { handle: attribute.handle, code };
    }
    return undefined;
  }
}
