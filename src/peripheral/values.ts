import type { GattProtocolSpec } from '../scenario/schema/protocol.js';
import { checkValueLength } from '../bluetooth/bytes.js';
import { invalidValue } from '../bluetooth/errors.js';
import { decodeAs, encodeAs } from '../controls/codec.js';
import { tidyFloat } from '../controls/numbers.js';
import { typeNamed } from '../controls/types.js';
import { isRecord, showValue } from '../controls/value.js';
import type { DeviceSpec, ValueSpec } from '../scenario/device-spec.js';
import type { Operand } from '../scenario/expression/operands.js';
import { Recent } from '../sim/recent.js';

/** Bytes and lists never count as the same. */
function isSameOperand(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object') return Object.is(a, b);
  if (a instanceof Uint8Array || !isRecord(a) || !isRecord(b)) return false;
  for (const key in a) if (a[key] !== b[key]) return false;
  for (const key in b) if (!(key in a)) return false;
  return true;
}

/** The storage behind one attribute. Its bytes are replaced, never changed in place. */
export class Slot {
  spec: ValueSpec;
  bytes: Uint8Array;
  /** Those that use it. */
  protocols: GattProtocolSpec[] | undefined;
  #writes: Recent<Uint8Array> | undefined;
  #encoded: { spec: ValueSpec; value: Operand; bytes: Uint8Array } | undefined;
  #operand: { of: Uint8Array; is: Operand } | undefined;

  constructor(spec: ValueSpec) {
    this.spec = spec;
    this.bytes = spec.initial;
  }

  /** Then a write concerns no other central, and a long value is split rather than cut. */
  get carriesMessages(): boolean {
    return this.protocols !== undefined;
  }

  /** What centrals wrote, whether or not the device accepted it. */
  get writes(): Recent<Uint8Array> {
    return (this.#writes ??= new Recent());
  }

  /** For expressions: a float counts as the decimal that was meant, so that `target == 21.3` can hold. */
  get operand(): Operand {
    if (this.#operand?.of !== this.bytes) this.#operand = { of: this.bytes, is: this.operandOf(this.bytes) };
    return this.#operand.is;
  }

  operandOf(bytes: Uint8Array): Operand {
    const value = this.decode(bytes);
    const { format } = this.spec;
    return format?.kind === 'float' && typeof value === 'number' ? tidyFloat(value, format) : value;
  }

  decode(bytes = this.bytes): Operand {
    return this.spec.format ? decodeAs(this.spec.format, bytes) : new Uint8Array(bytes);
  }

  /** Most firings of a rule give what the last one gave. */
  encodeAgain(value: Operand): Uint8Array {
    const last = this.#encoded;
    if (last?.spec === this.spec && isSameOperand(last.value, value)) return last.bytes;
    this.#encoded = { spec: this.spec, value, bytes: this.encode(value) };
    return this.#encoded.bytes;
  }

  encode(value: unknown): Uint8Array {
    if (value instanceof Uint8Array) return checkValueLength(new Uint8Array(value));
    const format = this.spec.format ?? (typeof value === 'string' ? typeNamed('text') : undefined);
    if (format) return encodeAs(format, value);
    throw invalidValue(
      `Nothing says how to encode ${showValue(value)}. Give bytes, or add a "format" to the characteristic.`,
    );
  }
}

/** What a device remembers: its attributes' values, and its state. */
export class Values {
  readonly state: Map<string, Operand>;
  readonly #spec: DeviceSpec;
  readonly #byId = new Map<string, Slot>();
  #withoutId: Slot[] = [];

  constructor(spec: DeviceSpec) {
    this.#spec = spec;
    this.state = new Map(spec.state);
    // Rules may name values that only a later firmware publishes.
    for (const { services } of spec.updates.values()) {
      for (const characteristic of services.flatMap(({ characteristics }) => characteristics)) {
        for (const value of [characteristic, ...characteristic.descriptors]) {
          if (value.id !== undefined) this.#byId.set(value.id, new Slot(value));
        }
      }
    }
  }

  get ids(): string[] {
    return [...this.#byId.keys()];
  }

  find(id: string): Slot | undefined {
    return this.#byId.get(id);
  }

  /** Starts a new attribute table. A value with an id keeps its slot, and with it its hooks and bytes. */
  publish(): (spec: ValueSpec) => Slot {
    this.#withoutId = [];
    return (spec) => {
      const slot = (spec.id === undefined ? undefined : this.#byId.get(spec.id)) ?? new Slot(spec);
      if (slot.bytes === slot.spec.initial) slot.bytes = spec.initial;
      slot.spec = spec;
      if (spec.id === undefined) this.#withoutId.push(slot);
      else this.#byId.set(spec.id, slot);
      return slot;
    };
  }

  /** The power is gone: all but the persistent values start over. */
  forget(): void {
    const { persistent, state } = this.#spec;
    for (const slot of this.#withoutId) slot.bytes = slot.spec.initial;
    for (const [id, slot] of this.#byId) if (!persistent.includes(id)) slot.bytes = slot.spec.initial;
    for (const [name, initial] of state) if (!persistent.includes(name)) this.state.set(name, initial);
  }
}
