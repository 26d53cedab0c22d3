import { Events, Role } from '../bluetooth/hci.js';
import { Status } from '../bluetooth/status.js';
import type { Bearer } from './link.js';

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
