import { AdvertisingType, Events } from '../bluetooth/hci.js';
import type { Advertiser } from './advertiser.js';
import type { Controller } from './controller.js';
import { rssiBetween } from './signal.js';

/** The scanning state of one controller. It listens all the time, whatever the scan window. */
export class Scanner {
  active = false;
  #enabled = false;
  /** The addresses reported so far, if duplicates are filtered. */
  #reported: Set<string> | undefined;
  readonly #controller: Controller;

  constructor(controller: Controller) {
    this.#controller = controller;
  }

  get enabled(): boolean {
    return this.#enabled;
  }

  start(filterDuplicates: boolean): void {
    this.#enabled = true;
    this.#reported = filterDuplicates ? new Set() : undefined;
    this.#controller.updateListening();
    this.#controller.air.wakeAdvertisers();
  }

  stop(): void {
    this.#enabled = false;
    this.#controller.updateListening();
  }

  wants(advertiser: Advertiser): boolean {
    return this.#enabled && !this.#reported?.has(advertiser.address);
  }

  hear(advertiser: Advertiser): void {
    this.#reported?.add(advertiser.address);
    this.#report(advertiser, advertiser.type, advertiser.data);
    if (this.active && advertiser.type !== AdvertisingType.nonConnectable) {
      this.#report(advertiser, AdvertisingType.scanResponse, advertiser.scanResponse);
    }
  }

  #report({ address, ownAddressType, controller }: Advertiser, type: number, data: Uint8Array): void {
    const rssi = rssiBetween(controller.signal, this.#controller.signal);
    this.#controller.emit(Events.leAdvertisingReport, {
      reports: 1,
      type,
      addressType: ownAddressType,
      address,
      length: data.length,
      dataAndRssi: Uint8Array.of(...data, rssi),
    });
  }
}
