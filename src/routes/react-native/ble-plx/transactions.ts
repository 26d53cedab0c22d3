import { Code, PlxError } from './errors.js';

export interface Transaction<T> {
  resolve(value: T): void;
  reject(error: unknown): void;
  /** It has been settled or cancelled. */
  isOver: boolean;
  onOver: () => void;
}

/** The library's operations, each of which can be cancelled by its id. */
export class Transactions {
  readonly #underWay = new Map<string, Transaction<never>>();

  /** A transaction with the id of an earlier one cancels that. */
  run<T>(id: string, start: (transaction: Transaction<T>) => void): Promise<T> {
    this.cancel(id);
    return new Promise<T>((resolve, reject) => {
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
