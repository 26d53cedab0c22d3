import type { RemoteDevice } from '../remote-device.js';
import type { CharacteristicPlace } from './attributes.js';
import type { Parts } from './operations.js';

export interface Monitor {
  readonly place: CharacteristicPlace;
  /** The link that it was started on. */
  readonly attempt: number;
  readonly isIndication: boolean;
  tell(hex: string): void;
  fail(error: Error): void;
}

/** The monitors of one characteristic share its subscription. */
export class Monitors {
  readonly #parts: Parts;
  readonly #all = new Set<Monitor>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** A listener may start or end monitors, so this is a copy. */
  of(device: RemoteDevice, handle?: number, attempt = device.attempt): Monitor[] {
    return [...this.#all].filter(
      (each) =>
        each.place.device === device &&
        each.attempt === attempt &&
        (handle ?? each.place.characteristic.handle) === each.place.characteristic.handle,
    );
  }

  /** The first monitor of a characteristic calls `subscribe` with true, and the last that ends calls it with false. */
  add(
    place: CharacteristicPlace,
    id: string,
    isIndication: boolean,
    subscribe: (on: boolean) => Promise<void>,
  ): Promise<never> {
    const { phone, attributes, transactions, emit } = this.#parts;
    const {
      device,
      characteristic: { handle },
    } = place;
    return transactions.run<never>(id, (transaction) => {
      const monitor: Monitor = {
        place,
        attempt: device.attempt,
        isIndication,
        tell(hex) {
          if (!transaction.isOver) emit('ReadEvent', [null, attributes.nativeCharacteristic(place, hex), id]);
        },
        fail(error) {
          if (phone.isAndroid || transaction.isOver) return transaction.reject(error);
          // On iOS the error is an event, after which the monitor's promise is cancelled.
          transactions.cancel(id);
          emit('ReadEvent', [error.message, null, id]);
        },
      };
      const isFirst = this.of(device, handle).length === 0;
      this.#all.add(monitor);
      transaction.onOver = () => {
        this.#all.delete(monitor);
        const isLast = monitor.attempt === device.attempt && this.of(device, handle).length === 0;
        if (isLast && !hasFailed) subscribe(false).catch(() => {});
      };
      let hasFailed = false;
      if (isFirst)
        subscribe(true).catch((error: Error) => {
          hasFailed = true;
          for (const each of this.of(device, handle, monitor.attempt)) each.fail(error);
        });
    });
  }
}
