import type { Variant } from '../../dbus/signature.js';
import type { Call, Methods } from './bus/call.js';
import { FILTER_TYPES, parseFilter, type DiscoveryFilter } from './discovery-filter.js';
import { bluezError } from './errors.js';
import type { System } from './system.js';

const inProgress = (): Error => bluezError('InProgress', 'Operation already in progress');

/** The clients' scans. The radio listens while any of them does. */
export class Discovery {
  readonly #system: System;
  readonly #onChange: (isDiscovering: boolean) => void;
  readonly #scanning = new Set<string>();
  readonly #filters = new Map<string, DiscoveryFilter | undefined>();

  constructor(system: System, onChange: (isDiscovering: boolean) => void) {
    this.#system = system;
    this.#onChange = onChange;
  }

  /** One for each client that scans. */
  get filters(): (DiscoveryFilter | undefined)[] {
    return [...this.#scanning].map((client) => this.#filters.get(client));
  }

  readonly methods: Methods = {
    StartDiscovery: { run: (call) => this.#start(call) },
    SetDiscoveryFilter: { in: 'a{sv}', run: (call) => this.#setFilter(call) },
    StopDiscovery: { run: (call) => this.#stop(call) },
    GetDiscoveryFilters: { out: 'as', run: () => Object.keys(FILTER_TYPES) },
  };

  /** Again on a new world's air. */
  listen(): void {
    if (this.#scanning.size > 0) this.#system.run(() => this.#system.ask({ do: 'listen' }));
  }

  /** With its filter. */
  drop(client: string): void {
    this.#filters.delete(client);
    if (!this.#scanning.delete(client) || this.#scanning.size > 0) return;
    this.#system.run(() => this.#system.ask({ do: 'stopListening' }));
    this.#onChange(false);
  }

  dropAll(): void {
    this.#filters.clear();
    for (const client of this.#scanning) this.drop(client);
  }

  async #start(call: Call): Promise<void> {
    checkPowered(this.#system);
    if (this.#scanning.has(call.sender)) throw inProgress();
    const isFirst = this.#scanning.add(call.sender).size === 1;
    if (isFirst && (await this.#system.ask({ do: 'listen' })).code === 'refused') {
      this.#scanning.delete(call.sender);
      // BlueZ gives this answer whatever the kernel's reason was.
      throw inProgress();
    }
    call.reply();
    if (this.#scanning.size > 0) this.#onChange(true);
  }

  #stop(call: Call): void {
    checkPowered(this.#system);
    if (!this.#scanning.has(call.sender)) throw bluezError('Failed', 'No discovery started');
    call.reply();
    this.drop(call.sender);
  }

  #setFilter(call: Call): void {
    checkPowered(this.#system);
    const filter = parseFilter(...call.args<[[string, Variant][]]>());
    if (filter?.Transport === 'bredr')
      this.#system.warn(
        'The program scans for Classic devices, and finds none: BlueZ here is only an LE central.',
      );
    this.#filters.set(call.sender, filter);
  }
}

export function checkPowered({ isPowered }: System): void {
  if (!isPowered) throw bluezError('NotReady');
}
