import { sameAddress, type TypedAddress } from '../bluetooth/address.js';
import { Role } from '../bluetooth/hci.js';
import { Phy } from '../bluetooth/phy.js';
import { Status } from '../bluetooth/status.js';
import type { Advertiser, AdvertisingController } from './advertiser.js';
import { LE, reportNoConnection } from './bearer.js';
import { startWithSuggestedLengths } from './link-control.js';
import { Link, type LinkParameters, type Party } from './link.js';
import { isMeantFor } from './scanner.js';

export interface ConnectionRequest {
  /** One device, or any on the filter accept list. */
  peer: TypedAddress | 'listed';
  ownAddressType: number;
  /** For each PHY that it listens on. */
  parameters: Map<number, LinkParameters>;
  /** Only the extended command connects to extended advertising. */
  extended: boolean;
}

/** The initiating state of one controller: it waits for one advertiser, and connects to it. */
export class Initiator {
  #request: ConnectionRequest | undefined;
  readonly #controller: AdvertisingController;

  constructor(controller: AdvertisingController) {
    this.#controller = controller;
  }

  get enabled(): boolean {
    return this.#request !== undefined;
  }

  get usesList(): boolean {
    return this.#request?.peer === 'listed';
  }

  start(request: ConnectionRequest): void {
    this.#request = request;
    this.#controller.updateListening();
    this.#controller.air.wakeAdvertisers();
  }

  stop(): void {
    this.#request = undefined;
    this.#controller.updateListening();
  }

  cancel(): void {
    if (!this.enabled) return;
    this.stop();
    reportNoConnection(this.#controller, Status.unknownConnection, Role.central);
  }

  wants(advertiser: Advertiser): boolean {
    return this.#linkTo(advertiser) !== undefined;
  }

  hear(advertiser: Advertiser): void {
    const [central, peripheral, parameters] = this.#linkTo(advertiser) ?? [];
    if (!central || !peripheral || !parameters) return;
    // It has yet to notice that its last link to this address is dead (Core Vol 6 Part B 4.5).
    if (
      advertiser.controller
        .linksOf('le')
        .some((end) => sameAddress(end.peerIdentity, peripheral.peerIdentity))
    )
      return;
    const verdict = advertiser.controller.admit(central.own);
    if (verdict === 'later') return;
    this.stop();
    const link = new Link(central, peripheral, parameters, LE);
    if (verdict === 'unheard') return link.failToEstablish();
    link.establish();
    advertiser.finish(Status.success, link.peripheral.handle);
    startWithSuggestedLengths(link);
  }

  /** Undefined unless each side takes the other. */
  #linkTo(advertiser: Advertiser): [Party, Party, LinkParameters] | undefined {
    const controller = this.#controller;
    if (!this.#request || !advertiser.is('connectable')) return undefined;
    const { peer, ownAddressType, extended, parameters: byPhy } = this.#request;
    const { own: theirs, primaryPhy, secondaryPhy } = advertiser;
    const legacy = advertiser.is('legacy');
    const sender = (extended || legacy) && byPhy.has(primaryPhy) && controller.resolvingList.identify(theirs);
    if (!sender) return undefined;
    const sought =
      peer === 'listed'
        ? controller.lists(sender) &&
          !controller.linksOf('le').some((end) => sameAddress(end.peerIdentity, sender))
        : sameAddress(peer, sender) || sameAddress(peer, theirs);
    if (!sought || !isMeantFor(controller, ownAddressType, advertiser, sender)) return undefined;

    const own = controller.ownAddress(ownAddressType, sender);
    const seenAs = advertiser.answers('connect', own);
    const phy = legacy ? Phy['1M'] : secondaryPhy;
    const parameters = byPhy.get(phy) ?? byPhy.get(primaryPhy);
    if (!seenAs || !parameters) return undefined;
    return [
      { controller, own, peerIdentity: sender, phy },
      { controller: advertiser.controller, own: theirs, peerIdentity: seenAs, phy },
      parameters,
    ];
  }
}
