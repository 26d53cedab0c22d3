import { parseHex, toHex } from '../../../bluetooth/bytes.js';
import type { SubscriptionKind } from '../../../bluetooth/properties.js';
import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import { bluezError, requestError } from '../errors.js';
import type { System } from '../system.js';

export type WriteType = 'request' | 'reliable' | 'command';

/** A device's ATT bearer as its GATT objects see it, with BlueZ's errors. */
export class AttLink {
  readonly system: System;
  readonly address: string;
  /** Undefined between links. */
  mtu: number | undefined;
  isEncrypted = false;
  isDisconnecting = false;

  constructor(system: System, address: string) {
    this.system = system;
    this.address = address;
  }

  /** Gives the MTU. */
  checkConnected(): number {
    if (this.mtu === undefined) throw bluezError('Failed', 'Not connected');
    return this.mtu;
  }

  async read(handle: number, offset = 0): Promise<Uint8Array> {
    const reply = await this.system.ask({ do: 'read', address: this.address, handle, offset });
    if (reply.result === undefined) throw requestError(reply);
    return parseHex(reply.result);
  }

  async subscribe(characteristic: FoundCharacteristic, kind: SubscriptionKind | 'none'): Promise<void> {
    const reply = await this.system.ask({ do: 'subscribe', address: this.address, characteristic, kind });
    if (reply.error !== undefined) throw requestError(reply);
  }

  async write(handle: number, value: Uint8Array, mode: WriteType = 'request', offset = 0): Promise<void> {
    const reply = await this.system.ask({
      do: 'write',
      address: this.address,
      handle,
      hex: toHex(value),
      mode,
      offset,
    });
    // Its client has been told that it is queued.
    if (mode === 'command' && reply.error !== undefined)
      this.system.warn(`Writes without response may be lost. ${reply.error}`);
    if (reply.error !== undefined) throw requestError(reply);
  }
}
