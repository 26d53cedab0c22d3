import type { Address } from '../bluetooth/address.js';
import { FaultTable, type Effect } from './faults.js';
import type { Random } from './random.js';

/** The parts of a controller that these faults look at. */
interface Adapter {
  readonly name: string;
  readonly publicAddress: Address;
  readonly connections: { readonly size: number };
}

export interface LinkLimit {
  maxLinks: number;
  concerns(adapter: Adapter): boolean;
  onRefusal(): void;
}

/** The faults that make a central's adapter refuse a scan or another link. */
export class AdapterFaults {
  readonly scans: FaultTable;
  readonly linkLimits = new Set<LinkLimit>();

  constructor(random: Random) {
    this.scans = new FaultTable(random);
  }

  /** Returns the fault that strikes a scan which is about to start. */
  takeScanFault({ publicAddress }: Adapter): Effect | undefined {
    return this.scans.take('scan', publicAddress);
  }

  refusesLink(adapter: Adapter): boolean {
    const reached = [...this.linkLimits].filter(
      (limit) => limit.concerns(adapter) && adapter.connections.size >= limit.maxLinks,
    );
    for (const limit of reached) limit.onRefusal();
    return reached.length > 0;
  }
}
