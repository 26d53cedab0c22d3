// The commands that change, encrypt and end LE links.
import { isValidRange, type ParameterRange } from '../../bluetooth/connection-parameters.js';
import { Commands, Events, Returns } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';
import { answerParameters, requestParameters } from '../link-control.js';
import type { LinkEnd, LinkParameters } from '../link.js';
import { rssiBetween } from '../signal.js';
import { BLUETOOTH_5_0, LE_FEATURES, NO_COMPANY, TX_POWER } from './information.js';
import { on, type CommandWith, type Listing, type Outcome } from './registry.js';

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

/** For a command about an LE link. One that completes at once returns the handle. */
export function onLeLink<Values extends { handle: number }>(
  command: CommandWith<Values>,
  listedAt: Listing,
  answer: 'complete' | 'status',
  run: (end: LinkEnd, values: Values) => number | void,
): void {
  on(command, listedAt, answer, (controller, values) => {
    const end = leEnd(controller, values.handle);
    const status = end ? run(end, values) : Status.unknownConnection;
    return { status: status ?? Status.success, returned: Returns.handle.write(values) };
  });
}

on(Commands.disconnect, [0, 5], 'status', ({ connections }, { handle, reason }) => {
  const end = connections.get(handle);
  if (!end) return Status.unknownConnection;
  if (!DISCONNECT_REASONS.includes(reason)) return Status.invalidParameters;
  return end.closing ? Status.commandDisallowed : end.link.terminate(end, reason);
});

onLeLink(Commands.leConnectionUpdate, [27, 2], 'status', (end, values) => {
  const parameters = chooseParameters(values);
  if (!parameters) return Status.invalidParameters;
  return end === end.link.central ? end.link.update(end, parameters) : requestParameters(end.link, values);
});

function answerParameterRequest(end: LinkEnd, answer: LinkParameters | number | undefined): number {
  if (!answer) return Status.invalidParameters;
  return answerParameters(end, answer) ? Status.success : Status.commandDisallowed;
}

onLeLink(Commands.leParameterRequestReply, [33, 4], 'complete', (end, values) =>
  answerParameterRequest(end, chooseParameters(values)),
);
onLeLink(Commands.leParameterRequestNegativeReply, [33, 5], 'complete', (end, { reason }) =>
  answerParameterRequest(end, reason),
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

onLeLink(Commands.leEnableEncryption, [28, 0], 'status', (end, { key, random, diversifier }) => {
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
export function askPeer(end: LinkEnd, report: () => void): void {
  end.link.send(end, 9, () => end.link.send(end.peer, 9, report));
}

onLeLink(Commands.leReadRemoteFeatures, [27, 5], 'status', (end, { handle }) =>
  askPeer(end, () =>
    end.controller.emit(Events.leRemoteFeatures, { status: Status.success, handle, features: LE_FEATURES }),
  ),
);

on(Commands.readRemoteVersion, [2, 7], 'status', (controller, { handle }) => {
  const end = controller.connections.get(handle);
  if (!end) return Status.unknownConnection;
  const version = { version: BLUETOOTH_5_0, company: NO_COMPANY, subversion: 0 };
  return askPeer(end, () =>
    controller.emit(Events.remoteVersion, { status: Status.success, handle, ...version }),
  );
});
