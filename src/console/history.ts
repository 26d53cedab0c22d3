import type { PlacedCharacteristic } from '../peripheral/attribute-table.js';
import type { Peripheral } from '../peripheral/peripheral.js';
import { SECOND_US } from '../text/duration.js';
import { KEPT, type Sample } from './protocol.js';

const MAX_PLOTTABLE = 100;

const isNumeric = (value: unknown): boolean => ['number', 'bigint', 'boolean'].includes(typeof value);

/** The latest samples of one device's numbers. */
export class History {
  readonly peripheral: Peripheral;
  readonly plottable: { id: string; name: string }[];
  /** How many have been taken in all. */
  count = 0;
  readonly #samples: Sample[] = [];

  constructor(peripheral: Peripheral) {
    this.peripheral = peripheral;
    const { table, values } = peripheral;
    const isBoolean = ({ spec }: PlacedCharacteristic): number => Number(spec.format?.kind === 'boolean');
    const published = table.characteristics
      .toSorted((a, b) => isBoolean(a) - isBoolean(b))
      .flatMap(({ spec: { id, label, format }, slot }) =>
        id !== undefined && format?.widget !== 'button' && isNumeric(slot.operand)
          ? [{ id, name: label ?? id }]
          : [],
      );
    const state = [...values.state].flatMap(([id, value]) => (isNumeric(value) ? [{ id, name: id }] : []));
    this.plottable = [...published, ...state].slice(0, MAX_PLOTTABLE);
    this.sample();
  }

  sample(): void {
    const { clock, values } = this.peripheral;
    const seconds = clock.nowUs / SECOND_US;
    if (this.#samples.at(-1)?.[0] === seconds) return;
    const numbers = this.plottable.map(({ id }) => Number(values.find(id)?.operand ?? values.state.get(id)));
    this.#samples.push([seconds, ...numbers.map((number) => (Number.isFinite(number) ? number : null))]);
    this.count++;
    if (this.#samples.length > KEPT.samples) this.#samples.shift();
  }

  since(count: number): Sample[] {
    return this.#samples.slice(Math.max(0, this.#samples.length - (this.count - count)));
  }
}
