import { AdvertisingType, Events } from '../bluetooth/hci.js';
import type { Advertiser } from './advertiser.js';

import type { AdvertisingController } from './advertiser.js';
import { rssiBetween } from './signal.js';

/** The scanning state of one controller. It listens all the time, whatever the scan window. */
export class Scanner {
  active = false;
  listedOnly = false;
  #enabled = false;
  #filterDuplicates = false;
  readonly #reported = new Set<string>();
  readonly #controller: AdvertisingController;

  constructor(controller: AdvertisingController) {
    this.#controller = controller;
  }

  get enabled(): boolean {
    return this.#enabled;
  }

  start(filterDuplicates: boolean): void {
    this.#enabled = true;
    this.#filterDuplicates = filterDuplicates;
    this.#reported.clear();
    this.#controller.updateListening();
    this.#controller.air.wakeAdvertisers();
  }

  stop(): void {
    this.#enabled = false;
    this.#controller.updateListening();
  }

  wants(advertiser: Advertiser): boolean {
    const { address, ownAddressType } = advertiser;
    const passes = !this.listedOnly || this.#controller.lists(ownAddressType, address);
    return this.#enabled && passes && !(this.#filterDuplicates && this.#reported.has(address));
  }

  hasYetToHear(advertiser: Advertiser): boolean {
    return this.wants(advertiser) && !this.#reported.has(advertiser.address);
  }

  hear(advertiser: Advertiser): void {
    this.#reported.add(advertiser.address);
    this.#report(advertiser, advertiser.type, advertiser.data);
    const answers = advertiser.answers('scan', 0, this.#controller.publicAddress);
    if (this.active && answers && advertiser.type !== AdvertisingType.nonConnectable) {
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
