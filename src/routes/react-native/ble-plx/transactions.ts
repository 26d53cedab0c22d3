import type { NativePhone } from '../native-phone.js';
import { Code, PlxError, warnOf } from './errors.js';

export interface Transaction<T> {
  resolve(value: T): void;
  reject(error: unknown): void;
  /** It has been settled or cancelled. */
  isOver: boolean;
  onOver: () => void;
}

/** The library's operations, each of which can be cancelled by its id. */
export class Transactions {
  readonly #phone: NativePhone;
  readonly #underWay = new Map<string, Transaction<never>>();

  constructor(phone: NativePhone) {
    this.#phone = phone;
  }

  /** Cancels the transaction that has this id. On Android, that one then removes its successor by the same id, so this throws. */
  takeOver(id: string): void {
    if (!this.#underWay.has(id)) return;
    this.cancel(id);
    if (!this.#phone.isAndroid) return;
    warnOf(
      this.#phone,
      'cancels both operations when one takes the transaction id of another that is under way. Call cancelTransaction() first, or use a new id.',
    );
    throw new PlxError(Code.cancelled);
  }

  run<T>(id: string, start: (transaction: Transaction<T>) => void): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.takeOver(id);
      const ending =
        <V>(settle: (outcome: V) => void) =>
        (outcome: V): void => {
          if (transaction.isOver) return;
          transaction.isOver = true;
          this.#underWay.delete(id);
          transaction.onOver();
          settle(outcome);
        };
      const transaction = {
        resolve: ending<T>(resolve),
        reject: ending(reject),
        isOver: false,
        onOver: (): void => {},
      };
      this.#underWay.set(id, transaction);
      try {
        start(transaction);
      } catch (error) {
        transaction.reject(error);
      }
    });
  }

  cancel(id: string): void {
    this.#underWay.get(id)?.reject(new PlxError(Code.cancelled));
  }

  cancelAll(): void {
    for (const id of this.#underWay.keys()) this.cancel(id);
  }
}
