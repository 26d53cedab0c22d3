import { BluerigError, concerning } from '../../bluetooth/errors.js';
import type { SubscriptionKind } from '../../bluetooth/properties.js';
import type { Clock } from '../../sim/clock.js';
import type { Recent } from '../../sim/recent.js';
import type { Session } from '../gatt/session.js';

export interface SubscriptionRecord {
  /** What a program asked for. */
  choice?: SubscriptionKind | 'none';
  notifications: Recent<Uint8Array>;
}

/** By the characteristic's key, from its first subscription or notification on. They outlast a discovery. */
export type SubscriptionRecords = Map<string, SubscriptionRecord>;

/** The way to the attributes of one discovery on one link. It closes when either is over. */
export class AttributeAccess {
  readonly session: Session;
  readonly clock: Clock;
  readonly subscriptions: SubscriptionRecords;
  /** Throws while the app can't take operations. */
  readonly #checkReady: () => void;
  #valid = true;

  constructor(session: Session, subscriptions: SubscriptionRecords, checkReady: () => void) {
    this.session = session;
    this.clock = session.connection.host.clock;
    this.subscriptions = subscriptions;
    this.#checkReady = checkReady;
  }

  get valid(): boolean {
    return this.#valid && !this.session.lost && !this.clock.closed;
  }

  invalidate(): void {
    this.#valid = false;
  }

  /** Queues a task, which runs only if the discovery still holds by then. */
  enqueue<T>(task: () => Promise<T>): Promise<T> {
    return this.session.enqueue(() => {
      if (this.valid) return task();
      throw (
        this.session.lost ??
        new BluerigError(
          'disconnected',
          'The attributes were discovered anew. Try again once the app is ready.',
        )
      );
    });
  }

  /** An operation that a program asked for: time passes until it ends. */
  async perform<T>(subject: () => string, task: () => Promise<T>): Promise<T> {
    try {
      this.#checkReady();
      if (!this.valid) {
        throw new BluerigError(
          'disconnected',
          'This is from an earlier connection or discovery. Look it up again.',
        );
      }
      return await this.clock.wait(this.enqueue(task));
    } catch (error) {
      throw concerning(subject(), error);
    }
  }
}
