// The commands that make, change and end LE links.
import { NO_ADDRESS } from '../../bluetooth/address.js';
import { isValidRange, type ParameterRange } from '../../bluetooth/connection-parameters.js';
import { Commands, Events, Returns } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';
import type { LinkEnd, LinkParameters } from '../link.js';
import { rssiBetween } from '../signal.js';
import { identityType } from './advertising.js';
import { BLUETOOTH_5_0, LE_FEATURES, NO_COMPANY } from './information.js';
import { on, within, type Outcome } from './registry.js';

const DISCONNECT_REASONS = [0x05, 0x13, 0x14, 0x15, 0x1a, 0x29, 0x3b];
/** Every link has the longest packets from its start, whatever a host suggests. */
const LONGEST = { txOctets: 251, txTime: 2120, rxOctets: 251, rxTime: 2120 };

/** The slowest interval on offer, if the parameters are valid. */
const choose = (range: ParameterRange): LinkParameters | undefined =>
  isValidRange(range)
    ? { interval: range.maxInterval, latency: range.latency, timeout: range.timeout }
    : undefined;

function leEnd({ connections }: Controller, handle: number): LinkEnd | undefined {
  const end = connections.get(handle);
  return end?.link.bearer.name === 'le' ? end : undefined;
}

on(Commands.leCreateConnection, [26, 4], 'status', (controller, values) => {
  const { peerAddress, filterPolicy } = values;
  const ownAddressType = identityType(values.ownAddressType);
  const parameters = choose(values);
  if (controller.initiator.enabled) return Status.commandDisallowed;
  if (!parameters || filterPolicy > 1 || controller.ownAddress(ownAddressType) === NO_ADDRESS)
    return Status.invalidParameters;
  if (filterPolicy === 0 && controller.linksOf('le').some(({ peer }) => peer.address === peerAddress)) {
    return Status.connectionExists;
  }
  controller.initiator.start({
    peer:
      filterPolicy === 0 ? { address: peerAddress, type: identityType(values.peerAddressType) } : 'listed',
    ownAddressType,
    parameters,
  });
});

on(Commands.leCreateConnectionCancel, [26, 5], 'complete', ({ initiator }) =>
  initiator.enabled ? { afterwards: () => initiator.cancel() } : Status.commandDisallowed,
);

on(Commands.disconnect, [0, 5], 'status', ({ connections }, { handle, reason }) => {
  const end = connections.get(handle);
  if (!end) return Status.unknownConnection;
  if (!DISCONNECT_REASONS.includes(reason)) return Status.invalidParameters;
  return end.closing ? Status.commandDisallowed : end.link.terminate(end, reason);
});

on(Commands.leConnectionUpdate, [27, 2], 'status', (controller, values) => {
  const end = leEnd(controller, values.handle);
  const parameters = choose(values);
  if (!end) return Status.unknownConnection;
  return parameters ? end.link.update(end, parameters) : Status.invalidParameters;
});

on(Commands.readRssi, [15, 5], 'complete', ({ connections, signal }, { handle }) => {
  const end = connections.get(handle);
  return {
    status: end ? Status.success : Status.unknownConnection,
    returned: Returns.rssi.write({ handle, rssi: end ? rssiBetween(signal, end.peer.controller.signal) : 0 }),
  };
});

on(Commands.leEnableEncryption, [28, 0], 'status', (controller, { handle, key, random, diversifier }) => {
  const end = leEnd(controller, handle);
  if (!end) return Status.unknownConnection;
  if (end !== end.link.central || end.link.encryption.underWay) return Status.commandDisallowed;
  end.link.encryption.start(key, random, diversifier);
});

function answerKeyRequest(
  { connections }: Controller,
  { handle, key }: { handle: number; key?: Uint8Array },
): Outcome {
  const end = connections.get(handle);
  const returned = Returns.handle.write({ handle });
  if (!end) return { status: Status.unknownConnection, returned };
  if (end !== end.link.peripheral || !end.link.encryption.awaitsKey) {
    return { status: Status.commandDisallowed, returned };
  }
  end.link.encryption.answer(key);
  return { returned };
}

on(Commands.leLongTermKeyReply, [28, 1], 'complete', answerKeyRequest);
on(Commands.leLongTermKeyNegativeReply, [28, 2], 'complete', answerKeyRequest);

/** A question goes to the peer's controller, and `report` runs when its answer is back. */
export function askPeer({ connections }: Controller, handle: number, report: () => void): Outcome {
  const end = connections.get(handle);
  if (!end) return Status.unknownConnection;
  end.link.send(end, 9, () => end.link.send(end.peer, 9, report));
}

on(Commands.leReadRemoteFeatures, [27, 5], 'status', (controller, { handle }) =>
  !leEnd(controller, handle)
    ? Status.unknownConnection
    : askPeer(controller, handle, () =>
        controller.emit(Events.leRemoteFeatures, { status: Status.success, handle, features: LE_FEATURES }),
      ),
);

on(Commands.readRemoteVersion, [2, 7], 'status', (controller, { handle }) => {
  const version = { version: BLUETOOTH_5_0, company: NO_COMPANY, subversion: 0 };
  return askPeer(controller, handle, () =>
    controller.emit(Events.remoteVersion, { status: Status.success, handle, ...version }),
  );
});

const isDataLength = ({ octets, time }: { octets: number; time: number }): boolean =>
  within(octets, 27, 251) && within(time, 328, 17_040);

on(Commands.leSetDataLength, [33, 6], 'complete', (controller, { handle, ...length }) => {
  const returned = Returns.handle.write({ handle });
  if (!leEnd(controller, handle)) return { status: Status.unknownConnection, returned };
  if (!isDataLength(length)) return { status: Status.invalidParameters, returned };
  return { returned, afterwards: () => controller.emit(Events.leDataLengthChange, { handle, ...LONGEST }) };
});
on(Commands.leReadDefaultDataLength, [33, 7], 'complete', ({ suggestedLength }) => ({
  returned: Returns.dataLength.write(suggestedLength),
}));
on(Commands.leWriteDefaultDataLength, [34, 0], 'complete', (controller, length) =>
  isDataLength(length) ? void (controller.suggestedLength = length) : Status.invalidParameters,
);
on(Commands.leReadMaximumDataLength, [35, 3], 'complete', () => ({
  returned: Returns.maximumDataLength.write(LONGEST),
}));
