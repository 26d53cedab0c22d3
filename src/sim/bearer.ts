import { Events, Role } from '../bluetooth/hci.js';
import { Status } from '../bluetooth/status.js';
import type { LinkEnd, LinkParameters } from './link.js';

/** What differs between an LE link and a Classic one. */
export interface Bearer {
  name: 'le' | 'classic';
  /** A controller has these for all its links of this kind. */
  buffers: { length: number; count: number };
  airtimeUs(size: number): number;
  /** Tells a host of its new link. */
  announce(end: LinkEnd, handle: number, parameters: LinkParameters): void;
}

export const ACL_BUFFERS = { length: 251, count: 32 } as const;

export const LE: Bearer = {
  name: 'le',
  buffers: ACL_BUFFERS,
  // On the 1M PHY: 10 bytes around the payload, 8 µs a byte, and 150 µs until the next packet.
  airtimeUs: (size) => (size + 10) * 8 + 150,
  announce: ({ controller, link, peer }, handle, parameters) =>
    controller.emit(Events.leConnectionComplete, {
      status: Status.success,
      handle,
      role: peer === link.central ? Role.peripheral : Role.central,
      peerAddressType: peer.addressType,
      peerAddress: peer.address,
      ...parameters,
      accuracy: 0,
    }),
};
