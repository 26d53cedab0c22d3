import { sameBytes } from '../../bluetooth/bytes.js';
import { BluerigError, concerning, invalidValue, notFound } from '../../bluetooth/errors.js';
import { decodeAs } from '../../controls/codec.js';
import { encodeWithin, type Definition } from '../../controls/definition.js';
import type { ControlType } from '../../controls/types.js';
import { toJsonData, type Value } from '../../controls/value.js';
import type { Timer } from '../../sim/clock.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Characteristic } from './characteristic.js';
import { Emitter } from './emitter.js';

const SLIDER_REST_US = 300 * MILLISECOND_US;

/** A row of the app's screen. It stays the same object across reconnections, and emits `change` with each new value. */
export class Control extends Emitter<'change', Value> {
  readonly uuid: string;
  /** @internal Undefined in an error row. */
  definition: Definition | undefined;
  /** @internal */
  problems: Partial<Record<'descriptor' | 'subscription' | 'reading', string>> = {};
  #characteristic: Characteristic;
  #shown = true;
  #bytes: Uint8Array | undefined;
  #sliding: { rest: Timer; written: Promise<void>; release: (value?: Value) => void } | undefined;

  /** @internal */
  constructor(characteristic: Characteristic) {
    super('change', characteristic.access.clock);
    this.uuid = characteristic.uuid;
    this.#characteristic = characteristic;
  }

  /** The control's type, or `error` if its descriptor is unusable. */
  get type(): ControlType | 'error' {
    return this.definition?.type.name ?? 'error';
  }

  get label(): string | undefined {
    return this.definition?.label;
  }

  get disabled(): boolean {
    const { definition } = this;
    return !definition || definition.disabled || (definition.type.editable && !this.#writable);
  }

  /** The last known value, or undefined if there has been none. */
  get value(): Value | undefined {
    return this.definition && this.#bytes && decodeAs(this.definition.type, this.#bytes);
  }

  get bytes(): Uint8Array | undefined {
    return this.#bytes?.slice();
  }

  get min(): number | bigint | undefined {
    return this.definition?.limits.min;
  }

  get max(): number | bigint | undefined {
    return this.definition?.limits.max;
  }

  get step(): number | bigint | undefined {
    return this.definition?.limits.step;
  }

  get maxBytes(): number | undefined {
    return this.definition?.limits.maxBytes;
  }

  get options(): readonly string[] | undefined {
    return this.definition?.limits.options;
  }

  /** Describes a failure of the control's descriptor, of its subscription or of its last read. */
  get error(): string | undefined {
    const { descriptor, subscription, reading } = this.problems;
    return (
      [descriptor, !this.#characteristic.subscription && subscription, reading].filter(Boolean).join(' ') ||
      undefined
    );
  }

  /** Reads the value from the device. */
  read(): Promise<Value> {
    return this.#perform(async () => {
      const { type } = this.#defined();
      const bytes = await this.#characteristic.fetch();
      this.problems.reading = undefined;
      return decodeAs(type, bytes);
    });
  }

  async write(value: Value): Promise<void> {
    const bytes = this.#encode(value);
    // This write replaces a slider's move that is still waiting.
    this.#sliding?.rest.cancel();
    this.#sliding?.release();
    this.#sliding = undefined;
    await this.#perform(() => this.#characteristic.store(bytes));
  }

  /** Presses a button, which writes its last value plus 1. */
  async press(): Promise<void> {
    this.#require('button', 'pressed');
    this.#encode(0);
    await this.#perform(() => this.#characteristic.store(Uint8Array.of(Number(this.value ?? 0) + 1)));
  }

  /** Moves a slider, which writes 300 ms after the last move. The promises of all moves settle with that one write. */
  async slide(value: number): Promise<void> {
    this.#require('slider', 'slid');
    this.#encode(value);
    const { clock } = this.#characteristic.access;
    let release = this.#sliding?.release;
    const written =
      this.#sliding?.written ??
      new Promise<Value | undefined>((resolve) => (release = resolve)).then((last) =>
        last === undefined ? undefined : this.write(last),
      );
    this.#sliding?.rest.cancel();
    const rest = clock.after(SLIDER_REST_US, () => {
      this.#sliding = undefined;
      release?.(value);
    });
    this.#sliding = release && { rest, written, release };
    await clock.wait(written);
  }

  toJSON(): object {
    const { uuid, type, label = null, disabled, value = null, bytes: hex = null, error } = this;
    return toJsonData({ uuid, type, label, disabled, value, hex, ...this.definition?.limits, error });
  }

  /** @internal The same array for as long as the value stays. */
  get sharedBytes(): Uint8Array | undefined {
    return this.#bytes;
  }

  /** @internal */
  get characteristic(): Characteristic {
    return this.#characteristic;
  }

  /** @internal */
  bind(characteristic: Characteristic, defined: Definition | { error: string }): void {
    const definition = 'error' in defined ? undefined : defined;
    if (definition?.type !== this.definition?.type) this.#bytes = undefined;
    this.definition = definition;
    this.problems = 'error' in defined ? { descriptor: defined.error } : {};
    this.#shown = true;
    this.#characteristic = characteristic;
    characteristic.onBytes = (bytes) => {
      if (!definition || (this.#bytes && sameBytes(bytes, this.#bytes))) return;
      this.#bytes = bytes;
      this.emit(() => decodeAs(definition.type, bytes));
    };
  }

  /** @internal */
  hide(): void {
    this.#shown = false;
  }

  get #writable(): boolean {
    return this.#characteristic.has('write') || this.#characteristic.has('writeWithoutResponse');
  }

  readonly #subject = (): string => this.label ?? this.uuid;

  #perform<T>(task: () => Promise<T>): Promise<T> {
    if (this.#shown) return this.#characteristic.access.perform(this.#subject, task);
    const message = `${this.#subject()}: The device no longer has this control. Look in app.tabs for those it has.`;
    return Promise.reject(notFound(message));
  }

  #defined(): Definition {
    if (this.definition) return this.definition;
    throw invalidValue(`This is an error row. ${this.problems.descriptor}`);
  }

  #require(widget: 'button' | 'slider', verb: string): void {
    if (this.definition?.type.widget === widget) return;
    const message = `${this.#subject()}: Only a ${widget} can be ${verb}, and its type is ${this.type}. Write a value instead.`;
    throw invalidValue(message);
  }

  #encode(value: unknown): Uint8Array {
    try {
      const definition = this.#defined();
      const obstacle = !definition.type.editable
        ? `A ${this.type} only shows its value`
        : definition.disabled
          ? 'Its descriptor says "disabled"'
          : !this.#writable && 'Its characteristic has no write property';
      if (obstacle) throw new BluerigError('read-only', `${obstacle}, so the app can't change it.`);
      return encodeWithin(definition, value);
    } catch (error) {
      throw concerning(this.#subject(), error);
    }
  }
}
