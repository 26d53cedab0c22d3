/** An event target in the tree of bluetooth, device, service and characteristic, up which events bubble. */
export class Bubbling extends EventTarget {
  oncharacteristicvaluechanged = null as unknown as (event: Event) => unknown;
  onserviceadded = this.oncharacteristicvaluechanged;
  onservicechanged = this.oncharacteristicvaluechanged;
  onserviceremoved = this.oncharacteristicvaluechanged;
  ongattserverdisconnected = this.oncharacteristicvaluechanged;
  onadvertisementreceived = this.oncharacteristicvaluechanged;
  readonly #parent: Bubbling | undefined;

  constructor(parent?: Bubbling) {
    super();
    this.#parent = parent;
    for (const key of Object.keys(this).filter((name) => name.startsWith('on'))) {
      this.addEventListener(
        key.slice(2),
        (event) => void (Reflect.get(this, key) as ((event: Event) => unknown) | null)?.call(this, event),
      );
    }
  }

  /** Only a DOM tree bubbles by itself, so each level gets an event that names the first as its target. */
  fire(type: string, target: Bubbling = this): void {
    const event = new Event(type, { bubbles: true });
    let stopped = false;
    const stopImmediately = event.stopImmediatePropagation.bind(event);
    Object.defineProperties(event, {
      target: { value: target },
      stopPropagation: { value: () => (stopped = true) },
      stopImmediatePropagation: { value: () => ((stopped = true), stopImmediately()) },
    });
    this.dispatchEvent(event);
    if (!stopped) this.#parent?.fire(type, target);
  }
}
