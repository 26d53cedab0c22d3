import { NO_ADDRESS, sameAddress } from '../bluetooth/address.js';
import { fragmentsOf } from '../bluetooth/advertising.js';
import {
  ExtendedEvents,
  MAX_REPORT_DATA_BYTES,
  NO_TX_POWER,
  Property,
  ReportBit,
} from '../bluetooth/extended-hci.js';
import { AdvertisingType, Events } from '../bluetooth/hci.js';
import { Phy } from '../bluetooth/phy.js';
import { isResolvable } from '../bluetooth/privacy.js';
import type { Advertiser, AdvertisingController } from './advertiser.js';
import type { Timer } from './clock.js';
import { reportedType, type Identity } from './resolving-list.js';
import { rssiBetween } from './signal.js';

const ANONYMOUS: Identity = { type: 0xff, address: NO_ADDRESS };
const NO_SET = 0xff;
const UNRESOLVED = 0xfe;
const REPORTED_PROPERTIES = Property.connectable | Property.scannable | Property.directed | Property.legacy;

/** Whether a directed advertisement is for this controller. Any other is for all. */
export function isMeantFor(
  controller: AdvertisingController,
  ownAddressType: number,
  advertiser: Advertiser,
  sender: Identity,
): boolean {
  if (!advertiser.is('directed')) return true;
  const { target } = advertiser;
  return (
    sameAddress(target, controller.ownAddress(ownAddressType & 1, sender)) ||
    controller.resolvingList.isOwn(target, sender)
  );
}

const duplicateKeyOf = (advertiser: Advertiser): string =>
  advertiser.is('legacy')
    ? advertiser.own.address
    : `${advertiser.own.address} ${advertiser.setId} ${advertiser.dataId}`;

/** The scanning state of one controller. It listens all the time, whatever the scan window. */
export class Scanner {
  /** For each PHY that it listens on: whether it asks for scan responses there. */
  active = new Map<number, boolean>([[Phy['1M'], false]]);
  ownAddressType = 0;
  filterPolicy = 0;
  /** Only the extended commands hear extended advertising. */
  extended = false;
  /** A fault has struck this scan, which hears nothing. */
  isDeaf = false;
  #enabled = false;
  #listening = false;
  #filterDuplicates = false;
  #timer: Timer | undefined;
  readonly #reported = new Set<string>();
  readonly #controller: AdvertisingController;

  constructor(controller: AdvertisingController) {
    this.#controller = controller;
  }

  get enabled(): boolean {
    return this.#enabled;
  }

  get listedOnly(): boolean {
    return (this.filterPolicy & 1) !== 0;
  }

  /** With `filterDuplicates` 2, each period starts the filter anew. A time of 0 is no limit. */
  start(filterDuplicates: number, durationUs = 0, periodUs = 0): void {
    const { air } = this.#controller;
    const pause = (): void => {
      this.#listening = false;
      if (periodUs > 0) return void (this.#timer = air.clock.after(periodUs - durationUs, listen));
      this.stop();
      this.#controller.emit(ExtendedEvents.scanTimeout, {});
    };
    const listen = (): void => {
      this.#listening = !this.isDeaf;
      if (filterDuplicates === 2) this.#reported.clear();
      if (durationUs > 0) this.#timer = air.clock.after(durationUs, pause);
      air.wakeAdvertisers();
    };
    this.#timer?.cancel();
    this.#enabled = true;
    this.#filterDuplicates = filterDuplicates !== 0;
    this.#reported.clear();
    this.#controller.updateListening();
    listen();
  }

  stop(): void {
    this.#timer?.cancel();
    this.#enabled = this.#listening = false;
    this.#controller.updateListening();
  }

  wants(advertiser: Advertiser): boolean {
    if (!this.#listening || (this.#filterDuplicates && this.#reported.has(duplicateKeyOf(advertiser))))
      return false;
    return this.#senderOf(advertiser) !== undefined;
  }

  hasYetToHear(advertiser: Advertiser): boolean {
    return this.wants(advertiser) && !this.#reported.has(duplicateKeyOf(advertiser));
  }

  hear(advertiser: Advertiser): void {
    const sender = this.#senderOf(advertiser);
    if (!sender) return;
    this.#reported.add(duplicateKeyOf(advertiser));
    const report = (data: Uint8Array, isResponse: boolean): void =>
      this.extended
        ? this.#reportExtended(advertiser, sender, data, isResponse)
        : this.#reportLegacy(advertiser, sender, data, isResponse);
    const hasData = !(advertiser.is('directed') && advertiser.is('legacy'));
    report(hasData ? advertiser.data : new Uint8Array(), false);
    if (!this.active.get(advertiser.primaryPhy)) return;
    const scanner = advertiser.answers('scan', this.#controller.ownAddress(this.ownAddressType, sender));
    if (!scanner) return;
    advertiser.scannedBy(scanner);
    report(advertiser.scanResponse, true);
  }

  /** Undefined if this scan doesn't take it. */
  #senderOf(advertiser: Advertiser): Identity | undefined {
    const controller = this.#controller;
    if (!this.active.has(advertiser.primaryPhy) || !(this.extended || advertiser.is('legacy')))
      return undefined;
    const sender = advertiser.is('anonymous') ? ANONYMOUS : controller.resolvingList.identify(advertiser.own);
    if (!sender || (this.listedOnly && !controller.lists(sender))) return undefined;
    const leftToHost = this.filterPolicy > 1 && isResolvable(advertiser.target);
    return leftToHost || isMeantFor(controller, this.ownAddressType, advertiser, sender) ? sender : undefined;
  }

  #reportLegacy(advertiser: Advertiser, sender: Identity, data: Uint8Array, isResponse: boolean): void {
    const controller = this.#controller;
    const rssi = rssiBetween(advertiser.controller.signal, controller.signal);
    const kind = (['directed', 'connectable', 'scannable'] as const).find((each) => advertiser.is(each));
    const type = AdvertisingType[isResponse ? 'scanResponse' : (kind ?? 'nonConnectable')];
    const from = { reports: 1, type, addressType: reportedType(sender), address: sender.address };
    if (isMeantFor(controller, this.ownAddressType, advertiser, sender))
      controller.emit(Events.leAdvertisingReport, {
        ...from,
        length: data.length,
        dataAndRssi: Uint8Array.of(...data, rssi),
      });
    else
      controller.emit(Events.leDirectedReport, {
        ...from,
        targetType: 1,
        target: advertiser.target.address,
        rssi,
      });
  }

  #reportExtended(advertiser: Advertiser, sender: Identity, data: Uint8Array, isResponse: boolean): void {
    const controller = this.#controller;
    const legacy = advertiser.is('legacy');
    const target = advertiser.is('directed') ? advertiser.target : { type: 0, address: NO_ADDRESS };
    const type = (advertiser.properties & REPORTED_PROPERTIES) | (isResponse ? ReportBit.scanResponse : 0);
    const parts = fragmentsOf(data, MAX_REPORT_DATA_BYTES);
    for (const part of parts) {
      controller.emit(ExtendedEvents.report, {
        reports: 1,
        type: type | (part === parts.at(-1) ? 0 : ReportBit.moreToCome),
        addressType: reportedType(sender),
        address: sender.address,
        primaryPhy: advertiser.primaryPhy,
        secondaryPhy: legacy ? 0 : advertiser.secondaryPhy,
        setId: legacy ? NO_SET : advertiser.setId,
        txPower: advertiser.is('txPower') ? advertiser.txPower : NO_TX_POWER,
        rssi: rssiBetween(advertiser.controller.signal, controller.signal),
        periodicInterval: 0,
        targetType: isMeantFor(controller, this.ownAddressType, advertiser, sender)
          ? target.type
          : UNRESOLVED,
        target: target.address,
        length: part.length,
        data: part,
      });
    }
  }
}
