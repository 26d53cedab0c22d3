import type { PlacedCharacteristic } from './attribute-table.js';

export const MAX_WAITING_UPDATES = 10_000;

export interface Update {
  characteristic: PlacedCharacteristic;
  bytes: Uint8Array;
  /** A fault has delayed it once already. */
  delayed?: boolean;
}

/** The notifications, or the indications, that wait for one central. */
export class UpdateQueue {
  /** Nothing leaves for now: a confirmation is due, or a fault delays the first update. */
  held = false;
  #updates: Update[] = [];
  readonly #onOverflow: () => void;

  constructor(onOverflow: () => void) {
    this.#onOverflow = onOverflow;
  }

  get empty(): boolean {
    return this.#updates.length === 0;
  }

  add(update: Update): void {
    this.#updates.push(update);
    if (this.#updates.length <= MAX_WAITING_UPDATES) return;
    // The newest of each value stays, so that the central still ends up agreeing with the device.
    this.#updates = [...new Map(this.#updates.map((each) => [each.characteristic, each])).values()];
    this.#onOverflow();
  }

  putBack(update: Update): void {
    this.#updates.unshift(update);
  }

  next(): Update | undefined {
    return this.held ? undefined : this.#updates.shift();
  }

  has(characteristic: PlacedCharacteristic): boolean {
    return this.#updates.some((update) => update.characteristic === characteristic);
  }

  remove(characteristic: PlacedCharacteristic): void {
    this.#updates = this.#updates.filter((update) => update.characteristic !== characteristic);
  }
}
