import { Att, ATT_TIMEOUT_US, AttError } from '../bluetooth/att.js';
import { Subscription, type SubscriptionKind } from '../bluetooth/properties.js';
import type { Timer } from '../sim/clock.js';
import type { PlacedCharacteristic } from './attribute-table.js';
import type { LinkAccess } from './link-access.js';
import { denialOf } from './protection.js';
import { MAX_WAITING_UPDATES, UpdateQueue, type Update } from './update-queue.js';

const KINDS = ['indicate', 'notify'] as const;

/** What one central has subscribed to, and the updates on their way to it. */
export class Subscriptions {
  readonly #connection: LinkAccess;
  readonly #bits = new Map<PlacedCharacteristic, number>();
  /** Those that come from a bond, and that the central has not asked for on this link. */
  readonly #restored = new Set<PlacedCharacteristic>();
  readonly #queues: Record<SubscriptionKind, UpdateQueue>;
  #unconfirmed: { update: Update; timeout: Timer } | undefined;

  constructor(connection: LinkAccess) {
    this.#connection = connection;
    const { peripheral } = connection;
    const warn = (): void =>
      peripheral.warn(
        `${peripheral.spec.id}: more than ${MAX_WAITING_UPDATES} updates were waiting for a central, so all but the ` +
          'newest of each value were dropped. Send fewer, or let time pass between them.',
      );
    this.#queues = { notify: new UpdateQueue(warn), indicate: new UpdateQueue(warn) };
  }

  bitsOf(characteristic: PlacedCharacteristic): number {
    return this.#bits.get(characteristic) ?? 0;
  }

  isRequested(characteristic: PlacedCharacteristic): boolean {
    return this.bitsOf(characteristic) !== 0 && !this.#restored.has(characteristic);
  }

  /** What was written on this link goes into the bond, and the rest of the bond's comes back. */
  shareWith(remembered: Map<PlacedCharacteristic, number>): void {
    for (const [characteristic, bits] of this.#bits) remembered.set(characteristic, bits);
    for (const [characteristic, bits] of remembered) {
      if (this.#bits.has(characteristic)) continue;
      this.configure(characteristic, bits);
      this.#restored.add(characteristic);
    }
  }

  /** Returns an ATT error code, or 0. */
  configure(characteristic: PlacedCharacteristic, bits: number): number {
    const { properties } = characteristic.spec;
    if (KINDS.some((kind) => bits & Subscription[kind] && !properties.includes(kind)))
      return AttError.configurationImproper;
    this.#restored.delete(characteristic);
    this.#bits.set(characteristic, bits & (Subscription.notify | Subscription.indicate));
    for (const kind of KINDS) if (!(bits & Subscription[kind])) this.#queues[kind].remove(characteristic);
    return 0;
  }

  clear(): void {
    for (const characteristic of this.#bits.keys()) this.configure(characteristic, 0);
    this.#bits.clear();
  }

  isWaiting(characteristic: PlacedCharacteristic): boolean {
    return KINDS.some((kind) => this.#queues[kind].has(characteristic));
  }

  get idle(): boolean {
    return !this.#unconfirmed && KINDS.every((kind) => this.#queues[kind].empty);
  }

  /** Those that the central asked for on this link. */
  get requested(): PlacedCharacteristic[] {
    return [...this.#bits.keys()].filter((each) => this.isRequested(each));
  }

  publish(characteristic: PlacedCharacteristic, bytes = characteristic.slot.bytes): void {
    const bits = this.bitsOf(characteristic);
    if (bits === 0) return;
    this.#queues[bits & Subscription.indicate ? 'indicate' : 'notify'].add({ characteristic, bytes });
    this.flush();
  }

  /** Returns the characteristic whose indication this confirms. */
  confirm(): PlacedCharacteristic | undefined {
    const unconfirmed = this.#unconfirmed;
    if (!unconfirmed) return undefined;
    unconfirmed.timeout.cancel();
    this.#unconfirmed = undefined;
    this.#release('indicate');
    return unconfirmed.update.characteristic;
  }

  flush(): void {
    for (const kind of KINDS) {
      while (this.#connection.hasRoom) {
        const update = this.#queues[kind].next();
        if (!update) break;
        this.#send(kind, update);
      }
    }
  }

  #release(kind: SubscriptionKind): void {
    this.#queues[kind].held = false;
    this.flush();
  }

  #send(kind: SubscriptionKind, update: Update): void {
    const connection = this.#connection;
    const { faults } = connection.peripheral;
    const { handle, spec } = update.characteristic;
    // A new pairing may have left the link with less than it had.
    if (denialOf(connection, spec, 'subscribe')) return;
    const effect =
      faults.empty || update.delayed ? undefined : faults.take('notify', connection.address, [spec]);
    if (effect?.kind === 'disconnect') return connection.break(effect.reason);
    if (effect?.kind === 'delay') {
      this.#queues[kind].putBack({ ...update, delayed: true });
      this.#queues[kind].held = true;
      connection.after(effect.delayUs, () => this.#release(kind));
      return;
    }

    const room = connection.mtu - 3;
    const value = update.bytes.length > room ? update.bytes.subarray(0, room) : update.bytes;
    const pdu = (kind === 'notify' ? Att.notification : Att.indication).write({ handle, value });
    if (effect?.kind !== 'drop')
      connection.sendAtt(effect?.kind === 'corrupt' ? faults.corrupt(pdu, 3) : pdu);
    if (kind === 'notify') return;
    this.#queues.indicate.held = true;
    this.#unconfirmed = { update, timeout: connection.after(ATT_TIMEOUT_US, () => connection.disconnect()) };
  }
}
