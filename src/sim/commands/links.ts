// The commands that change, encrypt and end LE links.
import { isValidRange, type ParameterRange } from '../../bluetooth/connection-parameters.js';
import { Commands, Events, Returns } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';
import { answerParameters, requestParameters } from '../link-control.js';
import type { LinkEnd, LinkParameters } from '../link.js';
import { rssiBetween } from '../signal.js';
import { BLUETOOTH_5_0, LE_FEATURES, NO_COMPANY, TX_POWER } from './information.js';
import { on, type Outcome } from './registry.js';

const DISCONNECT_REASONS = [0x05, 0x13, 0x14, 0x15, 0x1a, 0x29, 0x3b];
/** The slowest interval on offer, if the parameters are valid. */
export const chooseParameters = (range: ParameterRange): LinkParameters | undefined =>
  isValidRange(range)
    ? { interval: range.maxInterval, latency: range.latency, timeout: range.timeout }
    : undefined;

export function leEnd({ connections }: Controller, handle: number): LinkEnd | undefined {
  const end = connections.get(handle);
  return end?.link.bearer.name === 'le' ? end : undefined;
}

on(Commands.disconnect, [0, 5], 'status', ({ connections }, { handle, reason }) => {
  const end = connections.get(handle);
  if (!end) return Status.unknownConnection;
  if (!DISCONNECT_REASONS.includes(reason)) return Status.invalidParameters;
  return end.closing ? Status.commandDisallowed : end.link.terminate(end, reason);
});

on(Commands.leConnectionUpdate, [27, 2], 'status', (controller, values) => {
  const end = leEnd(controller, values.handle);
  const parameters = chooseParameters(values);
  if (!end) return Status.unknownConnection;
  if (!parameters) return Status.invalidParameters;
  return end === end.link.central ? end.link.update(end, parameters) : requestParameters(end.link, values);
});

function answerParameterRequest(
  controller: Controller,
  handle: number,
  answer: LinkParameters | number | undefined,
): Outcome {
  const end = leEnd(controller, handle);
  const returned = Returns.handle.write({ handle });
  if (!end) return { status: Status.unknownConnection, returned };
  if (!answer) return { status: Status.invalidParameters, returned };
  return { status: answerParameters(end, answer) ? Status.success : Status.commandDisallowed, returned };
}

on(Commands.leParameterRequestReply, [33, 4], 'complete', (controller, values) =>
  answerParameterRequest(controller, values.handle, chooseParameters(values)),
);
on(Commands.leParameterRequestNegativeReply, [33, 5], 'complete', (controller, { handle, reason }) =>
  answerParameterRequest(controller, handle, reason),
);

on(Commands.readTransmitPower, [10, 2], 'complete', ({ connections }, { handle, type }) => ({
  status: connections.has(handle) ? Status.success : Status.unknownConnection,
  returned: Buffer.of(handle, handle >> 8, type === 0 ? 0 : TX_POWER.max),
}));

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
