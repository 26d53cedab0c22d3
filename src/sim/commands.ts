// What a controller does for each HCI command that it implements.
import { NO_ADDRESS } from '../bluetooth/address.js';
import { MAX_ADVERTISING_BYTES } from '../bluetooth/advertising.js';
import {
  AdvertisingType,
  Commands,
  Events,
  INTERVAL_UNIT_US,
  Returns,
  TIMEOUT_UNIT_US,
  type Command,
} from '../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../bluetooth/layout.js';
import { Status } from '../bluetooth/status.js';
import type { Controller } from './controller.js';
import type { LinkParameters } from './link.js';
import { rssiBetween } from './signal.js';

export const ACL_BUFFERS = { length: 251, count: 32 } as const;

const BLUETOOTH_5_0 = 0x09;
const NO_COMPANY = 0xffff;
const DISCONNECT_REASONS = [0x05, 0x13, 0x14, 0x15, 0x1a, 0x29, 0x3b];
const ADVERTISING_TYPES: number[] = [
  AdvertisingType.connectable,
  AdvertisingType.scannable,
  AdvertisingType.nonConnectable,
];

/** A status other than success, or what the command returns, or what follows the answer; nothing means success. */
type Outcome = number | { status?: number; returned?: Buffer; afterwards?: () => void } | void;
type Handler = (controller: Controller, packet: Buffer) => void;

const handlers = new Map<number, Handler>();

function on<F extends Fields>(
  command: Command<F>,
  answer: 'complete' | 'status',
  run: (controller: Controller, values: ValuesOf<F>) => Outcome,
): void {
  handlers.set(command.opcode, (controller, packet) => {
    const values = packet[3] === packet.length - 4 ? command.read(packet) : undefined;
    const outcome = values ? run(controller, values) : Status.invalidParameters;
    const details = typeof outcome === 'number' ? { status: outcome } : outcome || {};
    const header = { credits: 1, opcode: command.opcode, status: details.status ?? Status.success };
    if (answer === 'status') controller.emit(Events.commandStatus, header);
    else
      controller.emit(Events.commandComplete, { ...header, returned: details.returned ?? Buffer.alloc(0) });
    details.afterwards?.();
  });
}

export function execute(controller: Controller, packet: Buffer): void {
  if (packet.length < 4) return;
  const opcode = packet.readUInt16LE(1);
  const handler = handlers.get(opcode);
  if (handler) return handler(controller, packet);
  const returned = Buffer.alloc(0);
  controller.emit(Events.commandComplete, { credits: 1, opcode, status: Status.unknownCommand, returned });
}

const within = (value: number, min: number, max: number): boolean => value >= min && value <= max;

const lacksAddress = (controller: Controller, type: number): boolean =>
  type > 1 || controller.ownAddress(type) === NO_ADDRESS;

/** The slowest interval on offer, if the parameters are valid (Core Vol 4 Part E 7.8.12). */
function choose(
  range: Record<'minInterval' | 'maxInterval' | 'latency' | 'timeout', number>,
): LinkParameters | undefined {
  const { minInterval, maxInterval: interval, latency, timeout } = range;
  const valid =
    within(minInterval, 6, interval) &&
    interval <= 0x0c80 &&
    latency <= 0x01f3 &&
    within(timeout, 0x0a, 0x0c80) &&
    timeout * TIMEOUT_UNIT_US > (1 + latency) * interval * INTERVAL_UNIT_US * 2;
  return valid ? { interval, latency, timeout } : undefined;
}

on(Commands.reset, 'complete', (controller) => controller.reset());
on(Commands.setEventMask, 'complete', (controller, { mask }) => void (controller.eventMask = mask));
on(Commands.leSetEventMask, 'complete', (controller, { mask }) => void (controller.leEventMask = mask));
on(Commands.writeLeHostSupport, 'complete', () => Status.success);
on(Commands.readLeHostSupport, 'complete', () => ({
  returned: Returns.leHostSupport.write({ supported: 1, unused: 0 }),
}));
on(Commands.readLocalVersion, 'complete', () => ({
  returned: Returns.localVersion.write({
    hci: BLUETOOTH_5_0,
    revision: 0,
    linkLayer: BLUETOOTH_5_0,
    company: NO_COMPANY,
    subversion: 0,
  }),
}));
on(Commands.readAddress, 'complete', ({ publicAddress: address }) => ({
  returned: Returns.address.write({ address }),
}));
on(Commands.leReadBufferSize, 'complete', () => ({ returned: Returns.leBufferSize.write(ACL_BUFFERS) }));

on(Commands.leSetRandomAddress, 'complete', (controller, { address }) => {
  const { advertiser, scanner, initiator } = controller;
  if (advertiser.enabled || scanner.enabled || initiator.enabled) return Status.commandDisallowed;
  controller.randomAddress = address;
});

on(Commands.leSetAdvertisingParameters, 'complete', ({ advertiser }, values) => {
  const { minInterval, maxInterval, type, ownAddressType, filterPolicy } = values;
  if (advertiser.enabled) return Status.commandDisallowed;
  if (!ADVERTISING_TYPES.includes(type) || filterPolicy !== 0) return Status.unsupportedValue;
  if (!within(minInterval, 0x20, maxInterval) || maxInterval > 0x4000) return Status.invalidParameters;
  Object.assign(advertiser, { interval: minInterval, type, ownAddressType });
});

for (const [command, key] of [
  [Commands.leSetAdvertisingData, 'data'],
  [Commands.leSetScanResponseData, 'scanResponse'],
] as const) {
  on(command, 'complete', ({ advertiser }, { length, data }) => {
    if (length > MAX_ADVERTISING_BYTES) return Status.invalidParameters;
    advertiser[key] = data.subarray(0, length);
  });
}

on(Commands.leSetAdvertisingEnable, 'complete', (controller, { enable }) => {
  const { advertiser } = controller;
  if (!enable) return advertiser.stop();
  return lacksAddress(controller, advertiser.ownAddressType) ? Status.invalidParameters : advertiser.start();
});

on(Commands.leSetScanParameters, 'complete', ({ scanner }, { active, interval, window, filterPolicy }) => {
  if (scanner.enabled) return Status.commandDisallowed;
  if (filterPolicy !== 0) return Status.unsupportedValue;
  if (active > 1 || !within(window, 4, interval) || interval > 0x4000) return Status.invalidParameters;
  scanner.active = active === 1;
});

on(Commands.leSetScanEnable, 'complete', ({ scanner }, { enable, filterDuplicates }) =>
  enable ? scanner.start(filterDuplicates !== 0) : scanner.stop(),
);

on(Commands.leCreateConnection, 'status', (controller, values) => {
  const { peerAddress, peerAddressType, ownAddressType } = values;
  const parameters = choose(values);
  if (controller.initiator.enabled) return Status.commandDisallowed;
  if (values.filterPolicy !== 0) return Status.unsupportedValue;
  if (!parameters || lacksAddress(controller, ownAddressType)) return Status.invalidParameters;
  if ([...controller.connections.values()].some(({ peer }) => peer.address === peerAddress)) {
    return Status.connectionExists;
  }
  controller.initiator.start({ peerAddress, peerAddressType, ownAddressType, parameters });
});

on(Commands.leCreateConnectionCancel, 'complete', ({ initiator }) =>
  initiator.enabled ? { afterwards: () => initiator.cancel() } : Status.commandDisallowed,
);

on(Commands.disconnect, 'status', ({ connections }, { handle, reason }) => {
  const end = connections.get(handle);
  if (!end) return Status.unknownConnection;
  if (!DISCONNECT_REASONS.includes(reason)) return Status.invalidParameters;
  return end.closing ? Status.commandDisallowed : end.link.terminate(end, reason);
});

on(Commands.leConnectionUpdate, 'status', ({ connections }, values) => {
  const end = connections.get(values.handle);
  const parameters = choose(values);
  if (!end) return Status.unknownConnection;
  return parameters ? end.link.update(end, parameters) : Status.invalidParameters;
});

on(Commands.readRssi, 'complete', ({ connections, signal }, { handle }) => {
  const end = connections.get(handle);
  return {
    status: end ? Status.success : Status.unknownConnection,
    returned: Returns.rssi.write({ handle, rssi: end ? rssiBetween(signal, end.peer.controller.signal) : 0 }),
  };
});

on(Commands.leEnableEncryption, 'status', ({ connections }, { handle, key, random, diversifier }) => {
  const end = connections.get(handle);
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

on(Commands.leLongTermKeyReply, 'complete', answerKeyRequest);
on(Commands.leLongTermKeyNegativeReply, 'complete', answerKeyRequest);
