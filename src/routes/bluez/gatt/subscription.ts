import { Subscription as Kind, type Property } from '../../../bluetooth/properties.js';
import { GATT } from '../../../bluetooth/uuid.js';
import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import type { AttLink } from './link.js';

/** Who wants one characteristic's notifications. They outlast a link, and the device is told again on the next. */
export class Subscription {
  readonly clients = new Set<string>();
  readonly #link: AttLink;
  readonly #handle: number | undefined;
  readonly #kind: number;
  /** On this link. */
  #enabled: Promise<void> | undefined;

  constructor(link: AttLink, { descriptors }: FoundCharacteristic, properties: Property[]) {
    this.#link = link;
    this.#handle = descriptors.find(({ uuid }) => uuid === GATT.clientConfiguration)?.handle;
    this.#kind = properties.includes('notify') ? Kind.notify : Kind.indicate;
  }

  async add(client: string): Promise<void> {
    this.clients.add(client);
    if (this.#link.mtu === undefined) return;
    const enabled = (this.#enabled ??= this.#write(this.#kind));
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
      this.#write(0).catch(() => {});
    }
    return true;
  }

  linkEnded(): void {
    this.#enabled = undefined;
  }

  async #write(kind: number): Promise<void> {
    if (this.#handle !== undefined) await this.#link.write(this.#handle, Uint8Array.of(kind, 0));
  }
}
