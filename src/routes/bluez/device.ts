import { parseHex } from '../../bluetooth/bytes.js';
import type { Timer } from '../../sim/clock.js';
import type { Advertised, LinkEvent } from '../system/protocol.js';
import type { Call } from './bus/call.js';
import { DeviceConnection } from './connection.js';
import { DeviceProperties } from './device-properties.js';
import type { DiscoveryFilter } from './discovery-filter.js';
import { bluezError, unsupported } from './errors.js';
import { Pairing } from './pairing.js';
import type { System } from './system.js';

/** How long a device that was only heard stays after its last advertisement. */
const TEMPORARY_MS = 30_000;

/** Device1. */
export class Device {
  readonly properties: DeviceProperties;
  readonly connection: DeviceConnection;
  readonly pairing: Pairing;
  readonly #system: System;
  readonly #onRemoved: () => void;
  #isConnectable = false;
  #isTemporary = true;
  #isLeaving = false;
  #expiry: Timer | undefined;

  constructor(
    system: System,
    advertised: Advertised,
    filters: (DiscoveryFilter | undefined)[],
    onRemoved: () => void,
  ) {
    const properties = (this.properties = new DeviceProperties(system.objects, advertised));
    this.connection = new DeviceConnection(system, advertised.address, properties, () => {
      if (this.#isLeaving) this.#removeNow();
    });
    this.pairing = new Pairing(system, advertised.address, properties);
    this.#system = system;
    this.#onRemoved = onRemoved;
    properties.methods = {
      Disconnect: { run: (call) => this.#disconnect(call) },
      Connect: { run: (call) => this.#connect(call) },
      ...unsupported(system.warn, { ConnectProfile: 's', DisconnectProfile: 's' }),
      Pair: { run: (call) => this.pairing.pair(call, () => this.#connectToPair()) },
      CancelPairing: { run: () => this.#cancelPairing() },
    };
    properties.allow('Trusted');
    properties.allow('Blocked', (Blocked) => {
      if (Blocked) {
        this.#keep();
        this.connection.end();
      }
      properties.update({ Blocked });
    });
    this.hear(advertised, filters);
    system.objects.add(properties.path, properties);
  }

  hear(advertised: Advertised, filters: (DiscoveryFilter | undefined)[]): void {
    if (this.properties.values.Blocked) return;
    this.properties.hear(advertised, filters);
    this.#isConnectable = advertised.connectable;
    this.#expiry?.cancel();
    if (this.#isTemporary) this.#expiry = this.#system.after(TEMPORARY_MS, () => this.remove());
  }

  take(event: LinkEvent): void {
    const { connection, pairing, properties } = this;
    if (event.about === 'value') connection.hear(event.handle, parseHex(event.hex));
    else if (event.about === 'lost') connection.lost(event.reason);
    else if (event.about === 'changed') this.#system.run(() => connection.resolve());
    else if (event.about === 'paired') {
      const { identity } = event;
      pairing.closePrompt();
      connection.link.isEncrypted = true;
      if (identity)
        properties.update({
          Address: identity.address.toUpperCase(),
          AddressType: identity.isRandom ? 'random' : 'public',
          Bonded: true,
        });
      properties.update({ Paired: true });
    } else if (pairing.failed()) connection.endSoon();
  }

  discoveryEnded(): void {
    this.properties.update({ RSSI: undefined, TxPower: undefined });
    if (this.#isTemporary && !this.#isConnectable) this.remove();
  }

  /** Its link stays. */
  clientLeft(client: string): void {
    for (const characteristic of this.connection.services.characteristics) characteristic.stopNotify(client);
    if (this.pairing.requester !== client) return;
    this.#stopPairing();
    this.connection.disconnect(() => {});
  }

  /** With its bond, once its link has ended. */
  remove(done = (): void => {}): void {
    this.#stopPairing();
    this.#isLeaving = true;
    this.connection.disconnect(() => {
      if (!this.properties.values.Connected) this.#removeNow();
      done();
    });
  }

  #removeNow(): void {
    if (!this.#isLeaving) return;
    this.#isLeaving = false;
    const { address } = this.connection.link;
    this.#expiry?.cancel();
    this.connection.services.clear();
    this.#system.objects.remove(this.properties.path);
    this.#onRemoved();
    if (this.properties.values.Bonded) this.#system.run(() => this.#system.ask({ do: 'unbond', address }));
  }

  #keep(): void {
    this.#isTemporary = false;
    this.#expiry?.cancel();
  }

  #connect(call: Call): Promise<void> {
    if (this.connection.isConnecting) throw bluezError('Failed', 'Operation already in progress');
    if (this.properties.values.Blocked) throw bluezError('Failed', 'le-connection-abort-by-local');
    this.#keep();
    this.connection.connect((error) => (error ? call.fail(error) : call.reply()));
    return call.answered;
  }

  #connectToPair(): Promise<boolean> {
    this.#keep();
    return new Promise((resolve) =>
      this.properties.values.Blocked ? resolve(false) : this.connection.connect((error) => resolve(!error)),
    );
  }

  #stopPairing(): void {
    if (this.pairing.cancel()) this.connection.end();
  }

  #cancelPairing(): void {
    if (this.pairing.requester !== undefined) return this.#stopPairing();
    if (this.properties.values.Bonded) {
      this.#system.warn(
        "CancelPairing came when no pairing was under way. BlueZ then deletes the bond's key, and ends the link.",
      );
      this.#system.run(() => this.#system.ask({ do: 'unbond', address: this.connection.link.address }));
      this.connection.endSoon();
    }
    throw bluezError('DoesNotExist');
  }

  #disconnect(call: Call): Promise<void> {
    this.#stopPairing();
    this.connection.disconnect(() => call.reply());
    return call.answered;
  }
}
