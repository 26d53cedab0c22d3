import { standardFields, type StandardField } from '../bluetooth/standard-values.js';
import type { PlacedCharacteristic } from '../peripheral/attribute-table.js';
import type { Peripheral } from '../peripheral/peripheral.js';
import { Recent } from '../sim/recent.js';
import { SECOND_US } from '../text/duration.js';
import { KEPT, type Plottable, type Sample } from './protocol.js';

const MAX_PLOTTABLE = 100;

const isNumeric = (value: unknown): boolean => ['number', 'bigint', 'boolean'].includes(typeof value);

type Series = Plottable & { read: () => unknown };

/** A standard value gives one for each field that it has now. */
function seriesOf({ spec, slot, handle }: PlacedCharacteristic): Series[] {
  const { id, label, format, uuid, secret } = spec;
  const fields = (): StandardField[] => standardFields(uuid, slot.bytes) ?? [];
  const names = new Set(fields().flatMap(({ name, value }) => (isNumeric(value) ? name : [])));
  const isControl = label !== undefined;
  if (names.size > 0 && !isControl)
    return [...names].map((name) => ({
      id: `${id ?? handle} ${name}`,
      name,
      isControl,
      read: () => fields().find((field) => field.name === name)?.value,
    }));
  if (id === undefined || secret || format?.widget === 'button' || !isNumeric(slot.operand)) return [];
  return [{ id, name: label ?? id, isControl, read: () => slot.operand }];
}

/** The latest samples of one device's numbers. */
export class History {
  readonly peripheral: Peripheral;
  readonly plottable: Plottable[];
  readonly samples = new Recent<Sample>(KEPT.samples);
  readonly #series: Series[];

  constructor(peripheral: Peripheral) {
    this.peripheral = peripheral;
    const { table, values } = peripheral;
    const isBoolean = ({ spec }: PlacedCharacteristic): number => Number(spec.format?.kind === 'boolean');
    const published = table.characteristics.toSorted((a, b) => isBoolean(a) - isBoolean(b)).flatMap(seriesOf);
    const state = [...values.state].flatMap(([id, value]) =>
      isNumeric(value) ? [{ id, name: id, isControl: false, read: () => values.state.get(id) }] : [],
    );
    this.#series = [...published, ...state].slice(0, MAX_PLOTTABLE);
    this.plottable = this.#series.map(({ id, name, isControl }) => ({ id, name, isControl }));
    this.sample();
  }

  sample(): void {
    const { clock } = this.peripheral;
    const seconds = clock.nowUs / SECOND_US;
    if (this.samples.at(this.samples.count - 1)?.[0] === seconds) return;
    const numbers = this.#series.map(({ read }) => Number(read()));
    this.samples.add([seconds, ...numbers.map((number) => (Number.isFinite(number) ? number : null))]);
  }
}
