import { Att, AttError, errorResponse, isRequest } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import { signature, SIGNATURE_BYTES } from '../bluetooth/signing.js';
import { GATT } from '../bluetooth/uuid.js';
import { databaseHash } from '../host/att/database-hash.js';
import type { CharacteristicSpec } from '../scenario/device-spec.js';
import type { Access } from '../scenario/schema/pairing.js';
import type { Effect, Operation } from '../sim/faults.js';
import type { BlenoStack } from '../sim/stacks/bleno.js';
import type { Placed, PlacedCharacteristic } from './attribute-table.js';
import type { Storage } from './bleno-table.js';
import { GattServer } from './gatt-server.js';
import type { LinkAccess } from './link-access.js';
import { classify } from './operations.js';
import { denialAt, denialOf } from './protection.js';
import type { Subscriptions } from './subscriptions.js';

const MAX_BACKLOG = 10_000;

interface AttEvents {
  written(attribute: Placed): void;
  /** A 0x2902 descriptor was written. */
  configured(): void;
  subscriptionChanged(characteristic: PlacedCharacteristic): void;
}

/** What happens to one central's ATT requests: faults first, then bleno, then the device's storage. */
export class AttChannel {
  readonly server: GattServer;
  readonly #connection: LinkAccess;
  readonly #subscriptions: Subscriptions;
  readonly #events: AttEvents;
  /** What arrived while a delay keeps the device busy. */
  #backlog: Buffer[] | undefined;
  #mtuExchange: 'asked' | 'done' | undefined;
  #discarding = false;
  /** They run once the response is out, so that nothing the device says overtakes it. */
  readonly #afterwards: (() => void)[] = [];

  constructor(connection: LinkAccess, stack: BlenoStack, subscriptions: Subscriptions, events: AttEvents) {
    this.#subscriptions = subscriptions;
    this.#events = events;
    this.#connection = connection;
    const { table, spec } = connection.peripheral;
    const beforeRead = ({ slot }: Placed): void =>
      connection.peripheral.hooks.emit('read', slot, connection.address);
    const storage: Storage = {
      beforeRead,
      denial: (attribute, access) => denialAt(connection, attribute, access),
      read: this.#read.bind(this),
      write: this.#write.bind(this),
    };
    this.server = new GattServer(stack, table, storage, spec.mtu);
  }

  /** The device as a client: once on a link, and not after the central has started the exchange. */
  requestMtu(): void {
    if (this.#mtuExchange) return;
    this.#mtuExchange = 'asked';
    this.#connection.sendAtt(Att.mtuRequest.write({ mtu: this.#connection.peripheral.spec.mtu }));
  }

  receive(pdu: Buffer): void {
    const { peripheral } = this.#connection;
    const offered = this.#mtuExchange === 'asked' ? Att.mtuResponse.read(pdu) : undefined;
    if (offered) {
      this.#mtuExchange = 'done';
      return this.server.adoptMtu(offered.mtu);
    }
    if (pdu[0] === Att.mtuRequest.opcode) this.#mtuExchange ??= 'done';
    if (this.#backlog) {
      if (this.#backlog.push(pdu) <= MAX_BACKLOG) return;
      peripheral.warn(
        `${peripheral.spec.id}: a central sent over ${MAX_BACKLOG} packets during a delay, and was disconnected.`,
      );
      return this.#connection.break();
    }
    const fault = peripheral.faults.empty ? undefined : this.#faultFor(pdu);
    if (fault) this.#strike(pdu, ...fault);
    else this.#serve(pdu);
  }

  #faultFor(pdu: Buffer): [Operation, Effect] | undefined {
    const { peripheral, address } = this.#connection;
    const [operation, targets = []] = classify(pdu, peripheral.table, this.server.prepared.parts) ?? [];
    // A request that only leads to pairing would use up a fault that is meant for its second attempt.
    const needsPairing = targets.some(
      (spec) =>
        'encrypted' in spec && denialOf(this.#connection, spec as CharacteristicSpec, operation as Access),
    );
    if (!operation || needsPairing) return undefined;
    // A long write is corrupted in its first part, where the echo can reveal it. All else strikes its end.
    const applies = ({ kind }: Effect): boolean =>
      pdu[0] === Att.prepareWrite.opcode
        ? kind === 'corrupt'
        : pdu[0] !== Att.executeWrite.opcode || kind !== 'corrupt';
    const effect = peripheral.faults.take(operation, address, targets, applies, isRequest(pdu.readUInt8(0)));
    return effect && [operation, effect];
  }

  #strike(pdu: Buffer, operation: Operation, effect: Effect): void {
    const connection = this.#connection;
    const { faults } = connection.peripheral;
    const executing = pdu[0] === Att.executeWrite.opcode;
    switch (effect.kind) {
      case 'error':
        if (executing) this.server.prepared.parts = [];
        if (isRequest(pdu.readUInt8(0))) connection.sendAtt(errorResponse(pdu, effect.code));
        return;
      case 'drop':
        return;
      case 'disconnect':
        return connection.break(effect.reason);
      case 'delay':
        this.#backlog = [];
        connection.after(effect.delayUs, () => {
          const backlog = this.#backlog ?? [];
          this.#backlog = undefined;
          this.#serve(pdu);
          for (const waiting of backlog) if (connection.open) this.receive(waiting);
        });
        return;
      case 'ignore':
        this.#discarding = true;
        this.#serve(pdu);
        this.#discarding = false;
        return;
      case 'corrupt': {
        if (pdu[0] === Att.prepareWrite.opcode) return this.#serve(faults.corrupt(pdu, 5));
        if (operation === 'write') return this.#serve(faults.corrupt(pdu, 3));
        if (operation === 'subscribe' || operation === 'unsubscribe') return this.#serve(faults.corrupt(pdu));
        const carriesValue = (response: Buffer): boolean =>
          (operation === 'read' || operation === 'descriptor') && response[0] !== Att.error.opcode;
        return this.#serve(pdu, (response) =>
          faults.corrupt(response, carriesValue(response) ? 1 : undefined),
        );
      }
    }
  }

  #serve(pdu: Buffer, tamper?: (response: Buffer) => Buffer): void {
    if (pdu[0] === Att.signedWrite.opcode) this.#writeSigned(pdu);
    const response = this.server.answer(pdu);
    if (response) this.#connection.sendAtt(tamper?.(response) ?? response);
    for (let next; (next = this.#afterwards.shift());) next();
  }

  /** A command gets no answer, so one with a bad signature or a used counter is just not applied. */
  #writeSigned(pdu: Buffer): void {
    const { peripheral, address, bond } = this.#connection;
    const end = pdu.length - SIGNATURE_BYTES;
    if (end < 3 || pdu.length > this.server.mtu) return;
    const attribute = peripheral.table.at(pdu.readUInt16LE(1));
    if (!attribute || attribute.owner || !attribute.spec.properties.includes('signedWrite')) return;
    if (denialAt(this.#connection, attribute, 'write')) return;
    const counter = pdu.readUInt32LE(end);
    const isSignedWith = (key: Uint8Array | undefined): boolean =>
      key !== undefined && signature(key, pdu.subarray(0, end), counter).equals(pdu.subarray(end));
    const signer = isSignedWith(peripheral.spec.signingKey)
      ? address
      : isSignedWith(bond?.peerSigningKey?.toReversed()) && bond;
    if (signer && peripheral.bonds.advanceCounter(signer, counter))
      this.#write(attribute, pdu.subarray(3, end));
  }

  #read(attribute: Placed): Uint8Array {
    if (attribute.spec.uuid === GATT.databaseHash && attribute.slot.bytes.length === 0)
      return databaseHash(this.server);
    if (!attribute.owner || attribute.spec.uuid !== GATT.clientConfiguration) return attribute.slot.bytes;
    return Uint8Array.of(this.#subscriptions.bitsOf(attribute.owner), 0);
  }

  #write(attribute: Placed, bytes: Uint8Array): number {
    const connection = this.#connection;
    const { peripheral } = connection;
    const subscriptions = this.#subscriptions;
    const { owner, spec, slot } = attribute;
    const configures =
      owner && (spec.uuid === GATT.clientConfiguration || spec.uuid === GATT.serverConfiguration);
    if (configures ? bytes.length !== 2 : bytes.length > MAX_VALUE_BYTES)
      return AttError.invalidAttributeValueLength;
    if (this.#discarding) return 0;

    if (owner && spec.uuid === GATT.clientConfiguration) {
      const wasRequested = subscriptions.isRequested(owner);
      const result = subscriptions.configure(owner, bytes[0] ?? 0);
      if (result === 0) this.#events.configured();
      if (wasRequested !== subscriptions.isRequested(owner))
        this.#afterwards.push(() => this.#events.subscriptionChanged(owner));
      return result;
    }
    slot.writes.add(bytes);
    const refusal = peripheral.hooks.refusalOf(slot, bytes);
    if (refusal !== 0) return refusal;
    slot.bytes = bytes;
    this.#afterwards.push(() => this.#events.written(attribute));
    return 0;
  }
}
