import { NO_ADDRESS, type TypedAddress } from '../bluetooth/address.js';
import { Events, Role } from '../bluetooth/hci.js';
import { packetUs, payloadWithin } from '../bluetooth/phy.js';
import { Status } from '../bluetooth/status.js';
import type { Bearer } from './link.js';
import type { EventSink } from './port.js';
import { reportedType } from './resolving-list.js';

export const ACL_BUFFERS = { length: 251, count: 32 } as const;
const INTER_FRAME_US = 150;
const CHANNEL_SELECTION_2 = 1;

type Completion = Parameters<typeof Events.leEnhancedConnectionComplete.write>[0];

/** A host that has asked for the enhanced event gets only that. */
function complete(controller: EventSink, values: Completion): void {
  if (!controller.emit(Events.leEnhancedConnectionComplete, values))
    controller.emit(Events.leConnectionComplete, { ...values, peerAddressType: values.peerAddressType & 1 });
}

export function reportNoConnection(
  controller: EventSink,
  status: number,
  role: number,
  peer: TypedAddress = { type: 0, address: NO_ADDRESS },
): void {
  complete(controller, {
    status,
    handle: 0,
    role,
    peerAddressType: peer.type,
    peerAddress: peer.address,
    localPrivateAddress: NO_ADDRESS,
    peerPrivateAddress: NO_ADDRESS,
    interval: 0,
    latency: 0,
    timeout: 0,
    accuracy: 0,
  });
}

export const LE: Bearer = {
  name: 'le',
  buffers: ACL_BUFFERS,
  airtimeUs: (size, modulation) => packetUs(size, modulation) + INTER_FRAME_US,
  payloadWithin,
  announce({ controller, link, peer, own, peerIdentity }, handle, parameters) {
    complete(controller, {
      status: Status.success,
      handle,
      role: peer === link.central ? Role.peripheral : Role.central,
      peerAddressType: reportedType(peerIdentity),
      peerAddress: peerIdentity.address,
      localPrivateAddress: own.generated ? own.address : NO_ADDRESS,
      peerPrivateAddress: peerIdentity.resolvedFrom ?? NO_ADDRESS,
      ...parameters,
      accuracy: 0,
    });
    controller.emit(Events.leChannelSelection, { handle, algorithm: CHANNEL_SELECTION_2 });
  },
};
