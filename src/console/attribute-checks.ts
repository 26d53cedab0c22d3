// The checks that a recording takes from raw attributes, which no control shows.

import { toHex } from '../bluetooth/bytes.js';
import type { App } from '../central/app/app.js';
import type { Characteristic } from '../central/app/characteristic.js';
import { targetOf } from '../scenario/write-steps.js';

export class AttributeChecks {
  /** The bytes that need no check, since one has them already. */
  readonly #known = new WeakMap<Characteristic, string>();

  settle(characteristic: Characteristic): void {
    this.#known.set(characteristic, toHex(characteristic.bytes ?? new Uint8Array()));
  }

  /** For what has been notified since the last call. */
  ofUpdates(app: App): object[] {
    const shown = new Set(app.screen.controls.map(({ characteristic }) => characteristic));
    return app.tree.characteristics.flatMap((characteristic) => {
      const { bytes, subscription } = characteristic;
      if (
        !bytes ||
        !subscription ||
        shown.has(characteristic) ||
        this.#known.get(characteristic) === toHex(bytes)
      )
        return [];
      this.settle(characteristic);
      const target = targetOf(characteristic, app.tree.characteristics);
      return [{ expect: { central: app.central, ...target, hex: toHex(bytes), within: '1s' } }];
    });
  }
}
