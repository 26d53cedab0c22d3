import { Status } from '../../bluetooth/status.js';
import type { DeviceProperties } from './device-properties.js';
import type { DBusError } from './bus/errors.js';
import { bluezError } from './errors.js';
import { AttLink } from './gatt/link.js';
import { Profiles } from './gatt/profiles.js';
import { Services } from './gatt/services.js';
import type { System } from './system.js';
import type { Timer } from '../../sim/clock.js';

/** Linux gives a link to BlueZ only once it has the device's features. */
const FEATURE_EXCHANGE_MS = 50;
/** BlueZ gives its profiles this long to end. */
const DISCONNECT_DELAY_MS = 2000;

type Outcome = (error?: DBusError) => void;

const aborted = (): DBusError => bluezError('Failed', 'le-connection-abort-by-local');

/** A device's links, one after the other, with the signals of each in BlueZ's order. */
export class DeviceConnection {
  readonly link: AttLink;
  readonly services: Services;
  readonly #system: System;
  readonly #device: DeviceProperties;
  readonly #profiles: Profiles;
  readonly #onEnded: () => void;
  /** Tells what an earlier link left under way from the present one's. */
  #linkNumber = 0;
  #connecting: Outcome[] = [];
  #disconnecting: (() => void)[] = [];
  #delay: Timer | undefined;

  constructor(system: System, address: string, device: DeviceProperties, onEnded: () => void) {
    this.link = new AttLink(system, address);
    this.services = new Services(this.link, device.path);
    this.#system = system;
    this.#device = device;
    this.#profiles = new Profiles(this.link, this.services, device);
    this.#onEnded = onEnded;
  }

  get isConnecting(): boolean {
    return this.#connecting.length > 0;
  }

  /** It joins an attempt that is under way. */
  connect(outcome: Outcome): void {
    if (this.#device.values.Connected && !this.isConnecting) outcome();
    else if (!this.#system.isPowered) outcome(bluezError('Failed', 'Input/output error'));
    else if (this.#connecting.push(outcome) === 1) this.#system.run(() => this.#attempt());
  }

  disconnect(done: () => void): void {
    if (this.isConnecting) {
      this.#settle(bluezError('Failed', 'br-connection-canceled'));
      this.end();
    }
    if (!this.#device.values.Connected) return done();
    this.#disconnecting.push(done);
    this.link.isDisconnecting = true;
    this.#profiles.stop();
    this.#delay ??= this.#system.after(DISCONNECT_DELAY_MS, () => this.endSoon());
  }

  /** Once the controller has let go of the link. */
  endSoon(): void {
    const number = this.#linkNumber;
    this.#system.run(async () => {
      await this.#system.ask({ do: 'disconnect', address: this.link.address });
      if (number === this.#linkNumber) this.#ended();
    });
  }

  end(): void {
    this.#system.run(() => this.#system.ask({ do: 'disconnect', address: this.link.address }));
    this.#ended();
  }

  /** Without a reason, this side gave the link up over a request, whose failure is told first. */
  lost(reason: number | undefined): void {
    const number = this.#linkNumber;
    if (reason !== undefined) return this.#ended();
    this.#system.after(0, () => {
      if (number !== this.#linkNumber) return;
      this.#profiles.stop();
      this.#ended();
    });
  }

  #ended(): void {
    const number = ++this.#linkNumber;
    this.#settle(aborted());
    this.#delay?.cancel();
    this.#delay = undefined;
    Object.assign(this.link, { mtu: undefined, isEncrypted: false, isDisconnecting: false });
    for (const { subscription } of this.services.characteristics) subscription.linkEnded();
    const waiting = this.#disconnecting.splice(0);
    if (waiting.length > 0) this.#device.update({ ServicesResolved: false });
    for (const done of waiting) done();
    this.#device.update({ ServicesResolved: false, Paired: this.#device.values.Bonded, Connected: false });
    // Calls that were under way fail first.
    this.#system.after(0, () => number === this.#linkNumber && this.#profiles.stop());
    this.#onEnded();
  }

  hear(handle: number, value: Uint8Array): void {
    this.#profiles.hear(handle, value);
    this.services.characteristics.find(({ found }) => found.handle === handle)?.hear(value);
  }

  /** On a new link, and when the device says that its services have changed. */
  async resolve(): Promise<void> {
    const [number, { address }, wasKnown] = [this.#linkNumber, this.link, this.services.uuids.length > 0];
    const { result, error, code } = await this.#system.ask({ do: 'discover', address, whole: true });
    const { result: mtu } = await this.#system.ask({ do: 'mtu', address });
    if (number !== this.#linkNumber || mtu === undefined) return;
    this.link.mtu = mtu;
    if (result) this.services.update(result);
    else if (code === 'att-error')
      this.#system.warn(
        `BlueZ could not discover the services, and tells its clients nothing of that. ${error}`,
      );
    for (const characteristic of this.services.characteristics) characteristic.resume();
    const profiles = this.link.isDisconnecting ? undefined : this.#profiles.start();
    if (wasKnown) await profiles;
    if (number === this.#linkNumber) this.#device.resolve(this.services.uuids);
    await profiles;
  }

  async #attempt(): Promise<void> {
    const number = this.#linkNumber;
    const {
      result: mtu,
      code,
      reason,
    } = await this.#system.ask({ do: 'connect', address: this.link.address });
    if (number !== this.#linkNumber) return;
    if (reason === Status.connectionLimit) return this.#settle(aborted());
    if (code === 'refused')
      this.#system.warn(
        `${this.#device.values.Alias} has lost the key of its bond, so BlueZ ends each link. Remove the device, and pair again.`,
      );
    if (mtu !== undefined || code !== 'timeout') this.#device.update({ Connected: this.#system.isPowered });
    if (code === 'refused') this.#settle();
    if (mtu === undefined) return this.#ended();
    await new Promise<void>((resolve) => this.#system.after(FEATURE_EXCHANGE_MS, resolve));
    if (number !== this.#linkNumber) return;
    Object.assign(this.link, { mtu, isEncrypted: this.#device.values.Bonded });
    this.#settle();
    await this.resolve();
  }

  #settle(error?: DBusError): void {
    for (const outcome of this.#connecting.splice(0)) outcome(error);
  }
}
