import type { Address } from '../../bluetooth/address.js';
import { AdvertisingType } from '../../bluetooth/hci.js';
import type { Report } from './gap-commands.js';
import type { Discovery, NobleHost } from './noble-host.js';
import { overlookedIn, sightingOf, type Overlooked, type Sighting } from './sighting.js';

/** `record` is the advertisement and its scan response, as they came. Only a scan with duplicates gets its bytes. */
export type OnSighting = (sighting: Sighting, record: Uint8Array) => void;

interface Scan {
  onSighting: OnSighting;
  /** For each device that was reported, whether that was with its scan response. A scan with duplicates has none. */
  reported: Map<Address, boolean> | undefined;
}

/** A device's latest advertisement. `parts` is undefined once it has been reported. */
interface Heard {
  overlooked: Overlooked;
  lastType: number;
  parts: Buffer[] | undefined;
}

const NO_RECORD = new Uint8Array();

/** All of a phone's scans, which share its controller's one. They wait while the adapter is off. */
export class Scans {
  readonly #noble: NobleHost;
  readonly #scans = new Set<Scan>();
  readonly #heard = new Map<Address, Heard>();

  constructor(noble: NobleHost) {
    this.#noble = noble;
  }

  get active(): boolean {
    return this.#scans.size > 0;
  }

  /** Reports each device once, or with `duplicates` each advertisement. Returns the function that ends the scan. */
  add(onSighting: OnSighting, duplicates: boolean): () => void {
    const scan: Scan = { onSighting, reported: duplicates ? undefined : new Map() };
    // The controller's filter would keep from the new scan what it has reported to another.
    const needsRestart = !this.#wantsDuplicates;
    this.#scans.add(scan);
    if (needsRestart) this.restart();
    return () => {
      if (!this.#scans.delete(scan) || !this.#noble.powered) return;
      if (!this.active) this.#noble.stopScanning();
      else if (duplicates && !this.#wantsDuplicates) this.restart();
    };
  }

  restart(): void {
    if (!this.active || !this.#noble.powered) return;
    this.#heard.clear();
    this.#noble.startScanning(this.#wantsDuplicates);
  }

  expects(address: Address): boolean {
    return this.active && this.#heard.has(address);
  }

  /** Returns false for a scan response whose advertisement came before a restart. */
  hear(report: Report): boolean {
    const { type, from, data } = report;
    const earlier = this.#heard.get(from.address);
    const isResponse = type === AdvertisingType.scanResponse;
    if (isResponse && !earlier) return false;
    const parts = isResponse ? earlier?.parts?.concat(data) : [data];
    this.#heard.set(from.address, {
      overlooked: overlookedIn(report, earlier?.overlooked),
      lastType: type,
      parts,
    });
    return true;
  }

  report(discovery: Discovery): void {
    const { address } = discovery;
    const heard = this.#heard.get(address);
    if (!heard) return;
    const { overlooked, lastType, parts } = heard;
    const hasResponse = lastType === AdvertisingType.scanResponse;
    heard.parts = undefined;
    for (const scan of Array.from(this.#scans)) {
      const { reported, onSighting } = scan;
      // Over a slow transport, a device may have been reported before its scan response came, and so without its name.
      const isNews = reported
        ? !reported.has(address) ||
          (hasResponse && !reported.get(address)) ||
          lastType === AdvertisingType.nonConnectable
        : parts !== undefined;
      if (!isNews || !this.#scans.has(scan)) continue;
      reported?.set(address, hasResponse);
      onSighting(sightingOf(discovery, overlooked), reported ? NO_RECORD : Buffer.concat(parts ?? []));
    }
  }

  get #wantsDuplicates(): boolean {
    return [...this.#scans].some(({ reported }) => !reported);
  }
}
