// The checks that a recording takes from raw attributes, which no control shows.

import { toHex } from '../bluetooth/bytes.js';
import { shortUuid } from '../bluetooth/uuid.js';
import type { App } from '../central/app/app.js';
import type { Characteristic } from '../central/app/characteristic.js';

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
      const { bytes, uuid, subscription } = characteristic;
      if (
        !bytes ||
        !subscription ||
        shown.has(characteristic) ||
        this.#known.get(characteristic) === toHex(bytes)
      )
        return [];
      this.settle(characteristic);
      const twins = app.tree.matching(uuid);
      const index = twins.length > 1 ? twins.indexOf(characteristic) : undefined;
      return [
        { expect: { central: app.central, uuid: shortUuid(uuid), index, hex: toHex(bytes), within: '1s' } },
      ];
    });
  }
}
