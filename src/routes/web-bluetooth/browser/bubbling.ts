import type { Strictness } from './strictness.js';

/** An event target in the tree of bluetooth, device, service and characteristic, up which events bubble. */
export class Bubbling extends EventTarget {
  oncharacteristicvaluechanged = null as unknown as (event: Event) => unknown;
  onserviceadded = this.oncharacteristicvaluechanged;
  onservicechanged = this.oncharacteristicvaluechanged;
  onserviceremoved = this.oncharacteristicvaluechanged;
  ongattserverdisconnected = this.oncharacteristicvaluechanged;
  onadvertisementreceived = this.oncharacteristicvaluechanged;
  readonly #parent: Bubbling | undefined;
  readonly #strictness: Strictness;
  /** The listeners of the app, without those behind the `on…` properties. */
  readonly #listenedTo = new Set<string>();

  constructor(strictness: Strictness, parent?: Bubbling) {
    super();
    this.#strictness = strictness;
    this.#parent = parent;
    for (const key of Object.keys(this).filter((name) => name.startsWith('on'))) {
      super.addEventListener(
        key.slice(2),
        (event) => void (Reflect.get(this, key) as ((event: Event) => unknown) | null)?.call(this, event),
      );
    }
  }

  override addEventListener(...given: Parameters<EventTarget['addEventListener']>): void {
    this.#listenedTo.add(given[0]);
    super.addEventListener(...given);
  }

  /** Only a DOM tree bubbles by itself, so each level gets an event that names the first as its target. */
  fire(type: string, target: Bubbling = this, make = (): Event => new Event(type, { bubbles: true })): void {
    const event = make();
    if (
      (this.#listenedTo.has(type) || Reflect.get(this, `on${type}`)) &&
      (target !== this || type === 'servicechanged')
    )
      this.#strictness.lacks(
        type === 'servicechanged' ? 'fires no servicechanged' : `doesn't let ${type} bubble`,
      );
    let stopped = false;
    const stopImmediately = event.stopImmediatePropagation.bind(event);
    Object.defineProperties(event, {
      target: { value: target },
      stopPropagation: { value: () => (stopped = true) },
      stopImmediatePropagation: { value: () => ((stopped = true), stopImmediately()) },
    });
    this.dispatchEvent(event);
    if (!stopped && !this.#strictness.isChrome) this.#parent?.fire(type, target, make);
  }
}
