import type { Property, SubscriptionKind } from '../../../bluetooth/properties.js';
import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import type { AttLink } from './link.js';

/** Who wants one characteristic's notifications. They outlast a link, and the device is told again on the next. */
export class Subscription {
  readonly clients = new Set<string>();
  readonly #link: AttLink;
  readonly #found: FoundCharacteristic;
  readonly #kind: SubscriptionKind;
  /** On this link. */
  #enabled: Promise<void> | undefined;

  constructor(link: AttLink, found: FoundCharacteristic, properties: Property[]) {
    this.#link = link;
    this.#found = found;
    this.#kind = properties.includes('notify') ? 'notify' : 'indicate';
  }

  async add(client: string): Promise<void> {
    this.clients.add(client);
    if (this.#link.mtu === undefined) return;
    const enabled = (this.#enabled ??= this.#link.subscribe(this.#found, this.#kind));
    try {
      await enabled;
    } catch (error) {
      if (this.#enabled === enabled) this.#enabled = undefined;
      this.clients.delete(client);
      throw error;
    }
  }

  /** BlueZ doesn't wait for the device's answer. */
  remove(client: string): boolean {
    if (!this.clients.delete(client)) return false;
    if (this.clients.size === 0 && this.#enabled) {
      this.#enabled = undefined;
      this.#link.subscribe(this.#found, 'none').catch(() => {});
    }
    return true;
  }

  linkEnded(): void {
    this.#enabled = undefined;
  }
}
