// What a dual-mode controller does beyond an LE one. Pairing and audio are missing, and so are answered as unknown.
import {
  ClassicCommands as Classic,
  ClassicEvents,
  Conditions,
  GENERAL_INQUIRY,
  SETTINGS,
} from '../../bluetooth/classic-hci.js';
import { Commands, Returns, type Command } from '../../bluetooth/hci.js';
import { Layout, type Fields, type ValuesOf } from '../../bluetooth/layout.js';
import { Status } from '../../bluetooth/status.js';
import { LE_COMMANDS } from '../commands/index.js';
import { askPeer } from '../commands/links.js';
import { CommandSet, within, type Outcome } from '../commands/registry.js';
import type { Controller } from '../controller.js';
import { basebandOf, CLASSIC, type Baseband } from './baseband.js';

/** 3- and 5-slot packets at 1, 2 and 3 Mb/s, inquiry results with RSSI and extended ones, and LE (Core Vol 2 Part C 3.3). */
const FEATURES = Buffer.of(0x03, 0, 0, 0x46, 0xc0, 0x01, 0x43, 0);
const MAX_FILTERS = 32;
const FilterType = { clear: 0, inquiry: 1 };

const DUAL_MODE = new CommandSet(LE_COMMANDS);
const { on } = DUAL_MODE;

export function makeDualMode(controller: Controller): void {
  controller.commands = DUAL_MODE;
}

on(Commands.readLocalFeatures, undefined, 'complete', () => ({ returned: FEATURES }));
on(Commands.readBufferSize, undefined, 'complete', () => ({
  returned: Returns.bufferSize.write({ ...CLASSIC.buffers, audioLength: 0, audioCount: 0 }),
}));

on(Classic.inquiry, [0, 0], 'status', (controller, { accessCode, length, responses }) =>
  within(accessCode, 0x9e8b00, 0x9e8b3f) && within(length, 1, 0x30)
    ? basebandOf(controller).inquire(accessCode, length, responses)
    : Status.invalidParameters,
);
on(Classic.inquiryCancel, [0, 1], 'complete', (controller) => basebandOf(controller).cancelInquiry());
on(Classic.createConnection, [0, 4], 'status', (controller, { address }) =>
  basebandOf(controller).connect(address),
);
on(Classic.createConnectionCancel, [0, 7], 'complete', (controller, { address }) => {
  const outcome = basebandOf(controller).cancelConnecting(address);
  return {
    returned: Returns.address.write({ address }),
    ...(typeof outcome === 'number' ? { status: outcome } : { afterwards: outcome }),
  };
});

function answerPage(controller: Controller, address: string, status: number): Outcome {
  const settle = basebandOf(controller).requestFrom(address);
  return settle ? { afterwards: () => settle(status) } : Status.unknownConnection;
}
on(Classic.acceptConnection, [1, 0], 'status', (controller, { address }) =>
  answerPage(controller, address, Status.success),
);
on(Classic.rejectConnection, [1, 1], 'status', (controller, { address, reason }) =>
  within(reason, Status.limitedResources, Status.unacceptableAddress)
    ? answerPage(controller, address, reason)
    : Status.invalidParameters,
);

on(Classic.remoteName, [2, 3], 'status', (controller, { address }) =>
  basebandOf(controller).requestName(address),
);
on(Classic.remoteFeatures, [2, 5], 'status', (controller, { handle }) =>
  askPeer(controller, handle, () =>
    controller.emit(ClassicEvents.remoteFeatures, { status: Status.success, handle, features: FEATURES }),
  ),
);

on(Classic.setEventFilter, [6, 0], 'complete', (controller, { type, condition: given }) => {
  const baseband = basebandOf(controller);
  const condition = Buffer.from(given);
  if (type > FilterType.inquiry) return Status.unsupportedValue;
  if (type === FilterType.clear || condition[0] === 0) return void (baseband.filters = []);
  if (baseband.filters.length === MAX_FILTERS) return Status.memoryFull;
  const [byClass, byAddress] = [Conditions.deviceClass.read(condition), Conditions.address.read(condition)];
  if (byClass?.type === 1)
    baseband.filters.push((_, deviceClass) => ((deviceClass ^ byClass.bits) & byClass.mask) === 0);
  else if (byAddress?.type === 2) baseband.filters.push((address) => address === byAddress.address);
  else return Status.invalidParameters;
});

on(Classic.readAccessCodeCount, [11, 2], 'complete', () => ({ returned: Buffer.of(1) }));
on(Classic.readAccessCodes, [11, 3], 'complete', () => ({
  returned: Buffer.of(1, GENERAL_INQUIRY, GENERAL_INQUIRY >> 8, GENERAL_INQUIRY >> 16),
}));

type Listing = readonly [octet: number, bit: number];

function setting<F extends Fields>(
  key: keyof Baseband['settings'],
  [read, readListing]: [Command<Record<never, never>>, Listing],
  [write, writeListing]: [Command<F>, Listing],
  [min, max] = [0, Infinity],
): void {
  const layout = new Layout<Fields>(SETTINGS[key]);
  on(read, readListing, 'complete', (controller) => ({
    returned: layout.write({ errorCorrection: 0, value: basebandOf(controller).settings[key] }),
  }));
  on(write, writeListing, 'complete', (controller, { value }: ValuesOf<Fields>) => {
    if (typeof value === 'number' && !within(value, min, max)) return Status.invalidParameters;
    const baseband = basebandOf(controller);
    Object.assign(baseband.settings, { [key]: value });
    return baseband.settingsChanged();
  });
}

setting('name', [Classic.readName, [7, 1]], [Classic.writeName, [7, 0]]);
setting(
  'acceptTimeout',
  [Classic.readAcceptTimeout, [7, 2]],
  [Classic.writeAcceptTimeout, [7, 3]],
  [1, 0xb540],
);
setting('pageTimeout', [Classic.readPageTimeout, [7, 4]], [Classic.writePageTimeout, [7, 5]], [1, 0xffff]);
setting('scan', [Classic.readScan, [7, 6]], [Classic.writeScan, [7, 7]], [0, 3]);
setting('deviceClass', [Classic.readDeviceClass, [9, 0]], [Classic.writeDeviceClass, [9, 1]]);
setting('inquiryMode', [Classic.readInquiryMode, [12, 6]], [Classic.writeInquiryMode, [12, 7]], [0, 2]);
setting(
  'extendedResponse',
  [Classic.readExtendedResponse, [17, 0]],
  [Classic.writeExtendedResponse, [17, 1]],
);
