// noble scans and connects only from its public address, and its extended commands are half done. These take their place.
import { NO_ADDRESS, type Address, type TypedAddress } from '../../bluetooth/address.js';
import {
  Entries,
  ExtendedCommands as Extended,
  ExtendedEvents,
  hasExtendedAdvertising,
  MAX_EXTENDED_BYTES,
  Property,
  ReportBit,
  reportsIn,
  type ExtendedReport,
} from '../../bluetooth/extended-hci.js';
import { AdvertisingType, Commands, Events, leEventMask } from '../../bluetooth/hci.js';
import { bitOf, Phy, physIn } from '../../bluetooth/phy.js';
import type { NobleHci } from '../../sim/stacks/noble.js';

const SCANNING = { active: 1, interval: 0x12, window: 0x12 };
const CONNECTING = { scanInterval: 0x60, scanWindow: 0x30, minEventLength: 4, maxEventLength: 6 };
/** As a phone does, it sets up at the shortest interval, 7.5 ms, and relaxes later. The timeout is 5 s. */
export const SETUP_PARAMETERS = { minInterval: 6, maxInterval: 6, latency: 0, timeout: 500 };
const CODED_PHY_FEATURE = 0x08;
const MAX_UNFINISHED = 64;
const EVENT_MASK = leEventMask([
  Events.leConnectionComplete,
  Events.leAdvertisingReport,
  Events.leConnectionUpdateComplete,
  Events.leParameterRequest,
  Events.leEnhancedConnectionComplete,
  Events.lePhyUpdateComplete,
  ExtendedEvents.report,
]);

/** A whole advertisement or scan response. */
export interface Report {
  /** The legacy type that is most like it. */
  type: number;
  from: TypedAddress;
  data: Buffer;
  rssi: number;
  /** Only of extended advertising. */
  phy?: number;
  expectsResponse: boolean;
}

/** The commands for scanning and connecting: the extended ones, where the controller has them. */
export class GapCommands {
  /** Used from the next scan on, in place of the public address. */
  privateAddress: Address | undefined;
  readonly #hci: NobleHci;
  readonly #onReport: (report: Report) => void;
  /** The parts so far, by address and set. */
  readonly #unfinished = new Map<string, Buffer>();
  #extended = false;
  #phys = bitOf(Phy['1M']);

  constructor(hci: NobleHci, onReport: (report: Report) => void) {
    this.#hci = hci;
    this.#onReport = onReport;
    // noble calls this first, and scans once it has the answer to a later command.
    hci.setLeEventMask = () => {
      this.command(Commands.leSetEventMask.write({ mask: EVENT_MASK }));
      this.command(Commands.leReadLocalFeatures.write({}));
    };
    hci.setScanParameters = () => this.#setScanParameters();
    hci.setScanEnabled = (enabled, filtered) => {
      const values = { enable: Number(enabled), filterDuplicates: Number(filtered), duration: 0, period: 0 };
      this.#unfinished.clear();
      this.command((this.#extended ? Extended.setScanEnable : Commands.leSetScanEnable).write(values));
    };
  }

  get identity(): TypedAddress {
    return { type: 0, address: this.#hci.address ?? NO_ADDRESS };
  }

  get own(): TypedAddress {
    return this.privateAddress ? { type: 1, address: this.privateAddress } : this.identity;
  }

  command(packet: Buffer): void {
    this.#hci._socket.write(packet);
  }

  /** Starts to connect to whichever of these advertises first. For several, that takes the filter accept list. */
  createConnection(peers: TypedAddress[]): void {
    const [only] = peers.length === 1 ? peers : [];
    if (!only) {
      this.command(Commands.leClearAcceptList.write({}));
      for (const { type: addressType, address } of peers)
        this.command(Commands.leAddToAcceptList.write({ addressType, address }));
    }
    const target = {
      filterPolicy: only ? 0 : 1,
      ownAddressType: this.own.type,
      peerAddressType: only?.type ?? 0,
      peerAddress: only?.address ?? NO_ADDRESS,
    };
    const entry = { ...CONNECTING, ...SETUP_PARAMETERS };
    this.command(
      this.#extended
        ? Extended.createConnection.write({ ...target, ...this.#onEachPhy(Entries.connection.write(entry)) })
        : Commands.leCreateConnection.write({ ...target, ...entry }),
    );
  }

  /** True for an event that noble is not to see. */
  takes(packet: Buffer): boolean {
    if (ExtendedEvents.report.matches(packet)) {
      for (const report of reportsIn(packet)) this.#hear(report);
      return true;
    }
    const { opcode, returned } = Events.commandComplete.read(packet) ?? {};
    if (opcode !== Commands.leReadLocalFeatures.opcode || !returned) return false;
    this.#extended = hasExtendedAdvertising(returned);
    this.#phys = bitOf(Phy['1M']) | ((returned[1] ?? 0) & CODED_PHY_FEATURE ? bitOf(Phy.coded) : 0);
    return true;
  }

  #onEachPhy(entry: Buffer): { phys: number; perPhy: Buffer } {
    return { phys: this.#phys, perPhy: Buffer.concat(physIn(this.#phys).map(() => entry)) };
  }

  #setScanParameters(): void {
    const { own } = this;
    const policy = { ownAddressType: own.type, filterPolicy: 0 };
    if (own.type === 1) this.command(Commands.leSetRandomAddress.write(own));
    this.command(
      this.#extended
        ? Extended.setScanParameters.write({ ...policy, ...this.#onEachPhy(Entries.scan.write(SCANNING)) })
        : Commands.leSetScanParameters.write({ ...policy, ...SCANNING }),
    );
  }

  #hear({ type: bits, addressType, address, setId, secondaryPhy, rssi, data: part }: ExtendedReport): void {
    const key = `${address} ${setId}`;
    const data = Buffer.concat([this.#unfinished.get(key) ?? new Uint8Array(), part]);
    this.#unfinished.delete(key);
    if (bits & ReportBit.moreToCome) {
      if (data.length <= MAX_EXTENDED_BYTES && this.#unfinished.size < MAX_UNFINISHED)
        this.#unfinished.set(key, data);
      return;
    }
    // An anonymous advertisement has no address to list it under.
    if (addressType > 3) return;
    const kind =
      (['connectable', 'scannable'] as const).find((name) => bits & Property[name]) ?? 'nonConnectable';
    const isResponse = (bits & ReportBit.scanResponse) !== 0;
    this.#onReport({
      type: AdvertisingType[isResponse ? 'scanResponse' : kind],
      from: { type: addressType & 1, address },
      data,
      rssi,
      phy: bits & Property.legacy ? undefined : secondaryPhy,
      expectsResponse: !isResponse && (bits & Property.scannable) !== 0,
    });
  }
}
