import type { Address } from '../../bluetooth/address.js';
import { Refusal } from '../../bluetooth/errors.js';
import { isResolvable, PRIVATE_ADDRESS_US, privateAddress, resolves } from '../../bluetooth/privacy.js';
import { KEY_BYTES } from '../../bluetooth/security-toolbox.js';
import type { LinkKey } from '../../host/pairing/policy.js';
import { Prompts, type ReadPeer } from '../../host/pairing/user.js';
import type { Effect } from '../../sim/faults.js';
import type { Random } from '../../sim/random.js';
import type { Host } from '../../sim/stacks/load.js';
import { Connections } from './connections.js';
import { NobleHost } from './noble-host.js';
import { Scans, type OnSighting } from './scans.js';
import { Session, type SessionOptions, type PeerRecord } from './session.js';
import type { PairingParts } from './security.js';
import type { Sighting } from './sighting.js';

interface ScanOptions {
  duplicates?: boolean;
  isPrivate?: boolean;
  /** No app asked for this scan, so it must not use up a fault. */
  isUnfailing?: boolean;
}

/**
 * One controller with one identity, its bonds and its cached tables. It scans while it holds any number
 * of links, and never reads or reconnects by itself.
 */
export class Phone {
  readonly host: Host;
  readonly prompts = new Prompts();
  /** The bonds of the same phone on Classic. */
  readonly linkKeys = new Map<Address, LinkKey>();
  /** What its user sees of a device's display. */
  readDevice: ReadPeer = () => undefined;
  takeScanFault: () => Effect | undefined = () => undefined;
  readonly #noble: NobleHost;
  readonly #scans: Scans;
  readonly #connections: Connections;
  readonly #records = new Map<Address, PeerRecord>();
  readonly #random: Random;
  #resolvingKey: Uint8Array | undefined;
  #private: { address: Address; untilUs: number } | undefined;

  constructor(host: Host) {
    this.host = host;
    this.#noble = new NobleHost(host, {
      powerChanged: () => (this.powered ? this.#scans.restart() : this.#connections.switchedOff()),
      advertisingReport: (report) => this.#scans.hear(report),
      discovered: (discovery) => this.#scans.report(discovery),
      stillExpects: (address) => this.#scans.expects(address),
      connected: (address, connection) => this.#connections.connected(address, connection),
      connectFailed: (cause, status) => this.#connections.connectFailed(cause, status),
      disconnected: (handle, reason) => this.#connections.disconnected(handle, reason),
      packetsCompleted: () => this.#connections.byHandle.forEach((each) => each.packetsCompleted()),
      event: (packet) => this.#connections.byHandle.forEach((each) => each.event(packet)),
    });
    this.#scans = new Scans(this.#noble);
    this.#connections = new Connections(host, this.#noble);
    this.#random = host.random.split('address');
  }

  get powered(): boolean {
    return this.#noble.powered;
  }

  get isScanning(): boolean {
    return this.#scans.active;
  }

  /** It scans, holds a link or tries to make one. */
  get isInUse(): boolean {
    return this.#scans.active || this.#connections.active;
  }

  /** Settles once the controller has let go of the links and attempts that are ending. */
  get linksEnded(): Promise<unknown> {
    return this.#connections.ended;
  }

  /** Reports each device once, or with `duplicates` each advertisement. Returns the function that ends the scan. */
  scan(onSighting: OnSighting, { duplicates, isPrivate = false, isUnfailing }: ScanOptions = {}): () => void {
    const fault = isUnfailing ? undefined : this.takeScanFault();
    if (fault?.kind === 'error')
      throw new Refusal(fault.code, `The scan failed to start, with error ${fault.code}.`);
    // A pairing uses the address that its link was requested from, so that must not change during the request.
    if (isPrivate ? !this.#connections.isConnecting : !this.isInUse) this.#chooseAddress(isPrivate);
    else if (isPrivate && !this.#noble.gap.privateAddress)
      this.host.warn(`${this.host.name} keeps its public address, since another app on it is connecting.`);
    return this.#scans.add(fault ? () => {} : onSighting, duplicates ?? false);
  }

  /** Scans until it hears the device. With `isPrivate`, the connection that follows is from the same private address. */
  find(
    isSought: (sighting: Sighting) => boolean,
    signal: AbortSignal,
    options: ScanOptions,
  ): Promise<Sighting> {
    return new Promise((resolve) => {
      if (signal.aborted) return;
      const onSighting = (sighting: Sighting): void => {
        if (!isSought(sighting)) return;
        stop();
        resolve(sighting);
      };
      const stop = this.scan(onSighting, options);
      signal.addEventListener('abort', stop);
    });
  }

  /** Finds a device by the address that an app knows, once the last link to it is over. */
  async findAgain(address: Address, signal: AbortSignal): Promise<Sighting> {
    await this.#connections.endOfLinkTo(address);
    return this.find((found) => this.isSameDevice(found.address, address), signal, { isUnfailing: true });
  }

  async connect(sighting: Sighting, signal: AbortSignal, options: SessionOptions): Promise<Session> {
    const record = this.recordOf(sighting.address);
    const connection = await this.#connections.open(sighting, signal);
    const parts: PairingParts = {
      identity: { address: this.#noble.gap.identity, resolvingKey: this.#ownKey },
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
    const record = this.#known(device) ?? { address: device, signCounter: 0 };
    if (!record.bond) this.#records.set(device, record);
    return record;
  }

  /** Two private addresses are one device's only to a central that has its key. */
  isSameDevice(a: Address, b: Address): boolean {
    const record = a === b ? undefined : this.#known(a);
    return a === b || (record?.bond !== undefined && record === this.#known(b));
  }

  /** Returns the address that apps know a device by, whichever private one it uses now. */
  knownAddress(address: Address): Address {
    const record = this.#known(address);
    return record?.bond ? record.address : address;
  }

  /** The addresses that apps know the bonded devices by. */
  get bonded(): Address[] {
    return [...new Set(this.#records.values())].flatMap(({ address, bond }) => (bond ? address : []));
  }

  cachedNameOf(address: Address): string | undefined {
    return this.#known(address)?.name;
  }

  /** Forgets the bond with a device, its table and its name. Returns false if there was no bond. */
  forgetDevice(address: Address): boolean {
    const record = this.#known(address);
    if (record) record.name = undefined;
    if (!record?.bond) return false;
    record.bond = undefined;
    record.table = undefined;
    return true;
  }

  /** Returns false if it had none. */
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
    this.#noble.gap.privateAddress = isPrivate ? this.#private?.address : undefined;
  }
}
