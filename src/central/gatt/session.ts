import type { Address } from '../../bluetooth/address.js';
import { Att, AttError, entriesOf } from '../../bluetooth/att.js';
import { checkValueLength } from '../../bluetooth/bytes.js';
import { BluerigError, hasCode, Refusal } from '../../bluetooth/errors.js';
import { Subscription, type SubscriptionKind } from '../../bluetooth/properties.js';
import { signature, SIGNATURE_BYTES } from '../../bluetooth/signing.js';
import { Status } from '../../bluetooth/status.js';
import { GATT, uuidToBytes } from '../../bluetooth/uuid.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import type { Bond } from '../../host/smp/keys.js';
import type { WriteMode } from '../../scenario/schema/steps.js';

import { discover, type FoundDescriptor, type Table } from './discovery.js';
import type { Connection } from './connection.js';
import { readFrom, writeFrom } from './offsets.js';
import { Security, type PairingParts } from './security.js';

const MAX_WAITING_OPERATIONS = 100_000;
const NEEDS_PAIRING: unknown[] = [AttError.insufficientAuthentication, AttError.insufficientEncryption];

/** What a phone keeps about one device between connections. */
export interface PeerRecord {
  /** The address at which the phone first met it. Apps go on knowing a bonded device by this one. */
  readonly address: Address;
  bond?: Bond;
  /** Used on a later link only with a bond. */
  table?: Table;
  /** The Device Name, on a platform that caches it. */
  name?: string;
  signCounter: number;
}

/** What platforms do differently on a link. */
export interface SessionRules {
  /** The largest MTU that this side offers. */
  mtu: number;
  /** It keeps a bonded device's table until Service Changed. */
  cachesTables: boolean;
  /** When a device has lost its key, the link fails, and so does every later one until the user removes the bond. */
  keepsRefusedBond?: boolean;
}

export interface SessionOptions extends SessionRules {
  signingKey?: Uint8Array;
  /** Whether the device gets the connection parameters that it asks for. Default: true. */
  acceptParameters?: boolean;
  pairing?: PairingSettings;
}

/**
 * What a phone does on one link, for the built-in app and for every route: it resumes the bond, exchanges the MTU,
 * caches the table, and runs GATT procedures one at a time, pairing where the device asks for it.
 */
export class Session {
  readonly connection: Connection;
  readonly security: Security;
  /** For each notification and indication. */
  onUpdate: (handle: number, value: Buffer) => void = () => {};
  /** Comes after the update of Service Changed. */
  onTableChanged: () => void = () => {};
  onLost: (error: BluerigError) => void = () => {};
  #serviceChangedHandle: number | undefined;
  readonly #record: PeerRecord;
  readonly #options: SessionOptions;
  /** Counts the changes of the table, so that a discovery which one of them overtakes is not cached. */
  #tableVersion = 0;
  #hasExchangedMtu = false;
  #last: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  constructor(connection: Connection, record: PeerRecord, parts: PairingParts, options: SessionOptions) {
    const { mtu, cachesTables, acceptParameters = true, pairing } = options;
    this.connection = connection;
    this.security = new Security(connection, parts, pairing);
    this.#record = record;
    this.#options = options;
    if (!record.bond || !cachesTables) record.table = undefined;
    // A bonded device tells of a change as soon as the link is encrypted.
    this.#useTable(record.table ?? []);
    connection.att.offeredMtu = mtu;
    connection.acceptsParameters = acceptParameters;
    connection.att.onUpdate = (handle, value) => {
      this.onUpdate(handle, value);
      if (handle !== this.#serviceChangedHandle) return;
      this.forgetTable();
      this.onTableChanged();
    };
    connection.onLost = (error) => this.onLost(error);
  }

  get mtu(): number {
    return this.connection.att.mtu;
  }

  get lost(): BluerigError | undefined {
    return this.connection.lost;
  }

  /** Known from a discovery, or from the cached table. */
  get serviceChangedHandle(): number | undefined {
    return this.#serviceChangedHandle;
  }

  forgetTable(): void {
    this.#record.table = undefined;
    this.#tableVersion++;
  }

  /** What is waiting fails. Settles when the controller has let go of the link. */
  disconnect(): Promise<void> {
    this.connection.end();
    return this.connection.ended;
  }

  /** The methods below are called only from inside a task. */
  enqueue<T>(task: () => Promise<T>): Promise<T> {
    if (this.#waiting >= MAX_WAITING_OPERATIONS) {
      const message = `${MAX_WAITING_OPERATIONS} operations are waiting already. Await some before you start more.`;
      return Promise.reject(new BluerigError('out-of-range', message));
    }
    this.#waiting++;
    const result = this.#last.then(task);
    this.#last = result.then(this.#countDone, this.#countDone);
    return result;
  }

  readonly #countDone = (): void => void this.#waiting--;

  get drained(): Promise<unknown> {
    return this.#last;
  }

  /** The most that one packet can write. */
  get room(): number {
    return this.connection.att.mtu - 3;
  }

  /** Encrypts the link if there is a bond. A device that has lost the key may also have another table. */
  async resumeBond(): Promise<void> {
    const { bond } = this.#record;
    if (await this.security.resume()) return;
    this.forgetTable();
    if (!this.#options.keepsRefusedBond) return;
    this.#record.bond = bond;
    throw new Refusal(Status.keyMissing, 'The device no longer has the key of the bond.');
  }

  /** A link has one exchange. If the device refuses it, the MTU stays (Core Vol 3 Part G 4.3.1), and this returns why. */
  async exchangeMtu(): Promise<string | undefined> {
    if (this.#hasExchangedMtu) return undefined;
    this.#hasExchangedMtu = true;
    const { att } = this.connection;
    try {
      return void (await att.exchangeMtu(att.offeredMtu));
    } catch (error) {
      if (hasCode(error, 'att-error')) return error.message;
      throw error;
    }
  }

  /** Returns the cached table, or else discovers it. */
  async table(): Promise<Table> {
    const version = this.#tableVersion;
    const table = this.#record.table ?? (await discover(this.connection.att));
    this.#useTable(table);
    if (this.#options.cachesTables && version === this.#tableVersion) this.#record.table = table;
    return table;
  }

  /** Reads the Device Name by its UUID, and caches it. It never pairs for that. */
  async cacheName(): Promise<string> {
    const type = uuidToBytes(GATT.deviceName);
    const response = await this.connection.att.request(Att.readByType.write({ start: 1, end: 0xffff, type }));
    return (this.#record.name = entriesOf(response)[0]?.subarray(2).toString() ?? '');
  }

  /** Writes the characteristic's 0x2902, and returns those bytes. Without that descriptor, it does nothing. */
  async subscribe(
    { descriptors }: { descriptors: readonly FoundDescriptor[] },
    kind: SubscriptionKind | 'none',
  ): Promise<Uint8Array | undefined> {
    const descriptor = descriptors.find(({ uuid }) => uuid === GATT.clientConfiguration);
    if (!descriptor) return undefined;
    const configuration = Uint8Array.of(kind === 'none' ? 0 : Subscription[kind], 0);
    await this.write(descriptor.handle, configuration, 'request');
    return configuration;
  }

  read(handle: number, offset = 0): Promise<Buffer> {
    const { att } = this.connection;
    return this.#pairingIfAsked(() => (offset > 0 ? readFrom(att, handle, offset) : att.read(handle)));
  }

  async readMultiple(handles: number[]): Promise<Buffer> {
    const list = Uint8Array.from(handles.flatMap((handle) => [handle, handle >> 8]));
    const request = Att.readMultiple.write({ handles: list });
    const { mtu } = this.connection.att;
    if (request.length > mtu) {
      throw new BluerigError(
        'too-long',
        `At MTU ${mtu}, Read Multiple takes ${(mtu - 1) >> 1} values. Ask for fewer.`,
      );
    }
    return (await this.#pairingIfAsked(() => this.connection.att.request(request))).subarray(1);
  }

  /** With an offset, it is always a long write. */
  write(handle: number, bytes: Uint8Array, mode: WriteMode, offset = 0): Promise<unknown> {
    const { att } = this.connection;
    const value = Buffer.from(checkValueLength(bytes));
    if (offset > 0) return this.#pairingIfAsked(() => writeFrom(att, handle, offset, value));
    if (mode === 'request' || mode === 'reliable') {
      const whole = mode === 'request' && value.length <= this.room;
      return this.#pairingIfAsked(() => (whole ? att.write(handle, value) : att.writeInParts(handle, value)));
    }
    const room = this.room - (mode === 'signed' ? SIGNATURE_BYTES : 0);
    if (value.length > room) {
      throw new BluerigError(
        'too-long',
        `A write without response carries ${room} bytes at MTU ${att.mtu}, not ${value.length}. Shorten the value, or connect with a larger MTU.`,
      );
    }
    return mode === 'command'
      ? att.writeWithoutResponse(handle, value)
      : att.command(this.#sign(handle, value));
  }

  #useTable(table: Table): void {
    const all = table.flatMap(({ characteristics }) => characteristics);
    this.#serviceChangedHandle = all.find(({ uuid }) => uuid === GATT.serviceChanged)?.handle;
  }

  #sign(handle: number, value: Buffer): Buffer {
    const key = this.#options.signingKey ?? this.#record.bond?.ownSigningKey?.toReversed();
    if (!key)
      throw new BluerigError(
        'invalid-value',
        'A signed write needs a key. Pair first, or connect with "signingKey".',
      );
    const message = Att.signedWrite.write({ handle, value });
    return Buffer.concat([message, signature(key, message, this.#record.signCounter++)]);
  }

  #pairingIfAsked<T>(operation: () => Promise<T>): Promise<T> {
    const { security } = this;
    const before = security.protection;
    return operation().catch(async (error: unknown) => {
      if (!hasCode(error, 'att-error') || !NEEDS_PAIRING.includes(error.attCode)) throw error;
      await security.secure();
      if (security.protection === before) throw error;
      return operation();
    });
  }
}
