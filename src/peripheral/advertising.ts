import { packAdvertising } from '../bluetooth/advertising.js';
import { messageOf } from '../bluetooth/errors.js';
import type { DeviceSpec, Firmware } from '../scenario/device-spec.js';
import {
  AT_LOAD,
  contentOf,
  DEFAULT_INTERVAL_US,
  type AdvertisingSpec,
  type Renderer,
} from '../scenario/schema/advertising.js';
import type { AttributeTable } from './attribute-table.js';
import type { Advertisement } from './advertisers.js';

/** What a device advertises: its scenario's keys as they now stand, under those that a program has changed. */
export class Advertising {
  /** The latest wins, key by key. */
  readonly changes = new Set<AdvertisingSpec>();
  /** The one that is installed. */
  firmware: Firmware;
  readonly #device: DeviceSpec;
  readonly #warn: (message: string) => void;
  #render = AT_LOAD;

  constructor(device: DeviceSpec, warn: (message: string) => void) {
    this.firmware = device.firmware;
    this.#device = device;
    this.#warn = warn;
  }

  get spec(): AdvertisingSpec {
    return [...this.changes].reduce(
      (all, change) => ({ ...all, ...change }),
      this.firmware.advertising.given,
    );
  }

  renderWith(render: Renderer): void {
    this.#render = render;
  }

  /** Throws if it doesn't fit. */
  pack(
    serviceData: ReturnType<AttributeTable['broadcasts']> = [],
  ): Pick<Advertisement, 'data' | 'scanResponse'> {
    const content = contentOf(
      this.spec,
      { ...this.firmware, appearance: this.#device.appearance },
      this.#render,
    );
    return packAdvertising({
      ...content,
      dualMode: this.#device.classic !== undefined,
      serviceData: [...(content.serviceData ?? []), ...serviceData],
    });
  }

  /** A device that is `full` takes no connection, and goes on only if it broadcasts. */
  advertisement(table: AttributeTable, full: boolean): Advertisement | undefined {
    const broadcasts = table.broadcasts();
    if (full && broadcasts.length === 0) return undefined;
    const { interval: intervalUs = DEFAULT_INTERVAL_US, connectable = true, scanResponse } = this.spec;
    let packets = this.pack();
    try {
      if (broadcasts.length > 0) packets = this.pack(broadcasts);
    } catch (error) {
      this.#warn(`${this.#device.id}: a value can't be broadcast. ${messageOf(error)}`);
    }
    return {
      ...packets,
      intervalUs,
      connectable: connectable && !full,
      answersScans: scanResponse !== false,
    };
  }
}
