import type { Address } from '../../bluetooth/address.js';
import { isResolvable, PRIVATE_ADDRESS_US, privateAddress, resolves } from '../../bluetooth/privacy.js';
import { KEY_BYTES } from '../../bluetooth/security-toolbox.js';
import type { LinkKey } from '../../host/pairing/policy.js';
import { Prompts, type ReadPeer } from '../../host/pairing/user.js';
import type { Random } from '../../sim/random.js';
import type { Host } from '../../sim/stacks/load.js';
import { Adapter, type OnSighting } from './adapter.js';
import { Session, type SessionOptions, type PeerRecord } from './session.js';
import type { PairingParts } from './security.js';
import type { Sighting } from './sighting.js';

/**
 * What an operating system gives an app: it scans, connects and remembers bonds. It never reads or
 * reconnects by itself. One app or scan uses it at a time.
 */
export class Phone {
  readonly host: Host;
  busy = false;
  readonly prompts = new Prompts();
  /** The bonds of the same phone on Classic. */
  readonly linkKeys = new Map<Address, LinkKey>();
  /** What its user sees of a device's display. */
  readDevice: ReadPeer = () => undefined;
  readonly #adapter: Adapter;
  readonly #records = new Map<Address, PeerRecord>();
  readonly #random: Random;
  #resolvingKey: Uint8Array | undefined;
  #private: { address: Address; untilUs: number } | undefined;

  constructor(host: Host) {
    this.host = host;
    this.#adapter = new Adapter(host);
    this.#random = host.random.split('address');
  }

  get powered(): boolean {
    return this.#adapter.powered;
  }

  /** Settles once the last link, or attempt at one, is over. */
  get idle(): Promise<unknown> {
    return this.#adapter.idle;
  }

  /** Reports each device once, until `signal` aborts. While the adapter is off, it waits. */
  scan(onSighting: (sighting: Sighting) => void, signal: AbortSignal): Promise<void> {
    this.#chooseAddress(false);
    return this.#adapter.scan(onSighting, signal);
  }

  /** The same, but reports every advertisement. */
  listen(onSighting: OnSighting, signal: AbortSignal): Promise<void> {
    this.#chooseAddress(false);
    return this.#adapter.scan(onSighting, signal, true);
  }

  /** The connection that follows is made from the same address. */
  find(isSought: (sighting: Sighting) => boolean, signal: AbortSignal, isPrivate = false): Promise<Sighting> {
    this.#chooseAddress(isPrivate);
    return this.#adapter.find(isSought, signal);
  }

  /** To a device that the last scan found. */
  async connect(address: Address, signal: AbortSignal, options: SessionOptions): Promise<Session> {
    const record = this.recordOf(address);
    const connection = await this.#adapter.connect(address, signal);
    const parts: PairingParts = {
      identity: { address: this.#adapter.gap.identity, resolvingKey: this.#ownKey },
      prompts: this.prompts,
      readDevice: (device, until) => this.readDevice(device, until),
      bond: () => record.bond,
      keep: (bond) => {
        record.bond = bond;
        if (bond) this.#records.set(bond.peer.address, record);
      },
    };
    return new Session(connection, record, parts, options);
  }

  recordOf(device: Address): PeerRecord {
    const record = this.#known(device) ?? { signCounter: 0 };
    if (!record.bond) this.#records.set(device, record);
    return record;
  }

  /** Two private addresses are one device's only to a central that has its key. */
  isSameDevice(a: Address, b: Address): boolean {
    const record = a === b ? undefined : this.#known(a);
    return a === b || (record?.bond !== undefined && record === this.#known(b));
  }

  /** False if it had none. */
  forgetBonds(): boolean {
    const bonded = [...this.#records.values()].filter(({ bond }) => bond);
    for (const record of bonded) record.bond = undefined;
    const had = bonded.length + this.linkKeys.size > 0;
    this.linkKeys.clear();
    return had;
  }

  get #ownKey(): Uint8Array {
    return (this.#resolvingKey ??= this.#random.bytes(KEY_BYTES));
  }

  #known(address: Address): PeerRecord | undefined {
    const onAir = { type: 1, address };
    const all = isResolvable(onAir) ? [...this.#records.values()] : [];
    return all.find(({ bond }) => resolves(bond?.resolvingKey, onAir)) ?? this.#records.get(address);
  }

  #chooseAddress(isPrivate: boolean): void {
    const { nowUs } = this.host.clock;
    if (isPrivate && (this.#private?.untilUs ?? 0) <= nowUs)
      this.#private = {
        address: privateAddress(this.#ownKey, this.#random.bytes(3)),
        untilUs: nowUs + PRIVATE_ADDRESS_US,
      };
    this.#adapter.gap.privateAddress = isPrivate ? this.#private?.address : undefined;
  }
}
