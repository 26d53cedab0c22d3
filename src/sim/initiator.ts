import { NO_ADDRESS, type Address } from '../bluetooth/address.js';
import { AdvertisingType, Events, Role } from '../bluetooth/hci.js';
import { Status } from '../bluetooth/status.js';
import type { Advertiser } from './advertiser.js';

import type { AdvertisingController } from './advertiser.js';
import { LE } from './bearer.js';
import { Link, type LinkParameters } from './link.js';

export interface ConnectionRequest {
  /** One device, or any on the filter accept list. */
  peer: { address: Address; type: number } | 'listed';
  ownAddressType: number;
  parameters: LinkParameters;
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
    this.#controller.emit(Events.leConnectionComplete, {
      status: Status.unknownConnection,
      handle: 0,
      role: Role.central,
      peerAddressType: 0,
      peerAddress: NO_ADDRESS,
      interval: 0,
      latency: 0,
      timeout: 0,
      accuracy: 0,
    });
  }

  wants(advertiser: Advertiser): boolean {
    const { type, address, ownAddressType: addressType } = advertiser;
    if (!this.#request || type !== AdvertisingType.connectable) return false;
    const { peer, ownAddressType } = this.#request;
    const sought =
      peer === 'listed'
        ? this.#controller.lists(addressType, address) &&
          !this.#controller.linksOf('le').some((end) => end.peer.address === address)
        : address === peer.address && addressType === peer.type;
    return (
      sought && advertiser.answers('connect', ownAddressType, this.#controller.ownAddress(ownAddressType))
    );
  }

  hear(advertiser: Advertiser): void {
    if (!this.#request) return;
    const { ownAddressType, parameters } = this.#request;
    const verdict = advertiser.controller.admit(this.#controller.ownAddress(ownAddressType));
    if (verdict === 'later') return;
    this.stop();
    const link = new Link({ controller: this.#controller, ownAddressType }, advertiser, parameters, LE);
    if (verdict === 'unheard') return link.failToEstablish();
    advertiser.stop();
    link.establish();
  }
}
