// What a dual-mode controller does beyond an LE one. Audio is missing, and so is answered as unknown.
import { ClassicCommands as Classic, ClassicEvents, Conditions } from '../../bluetooth/classic-hci.js';
import { type Command, Commands, Returns, Role } from '../../bluetooth/hci.js';
import { type Fields, Layout, u24 } from '../../bluetooth/layout.js';
import { Status } from '../../bluetooth/status.js';
import { askPeer } from '../commands/links.js';
import { within, type Outcome } from '../commands/registry.js';
import type { Controller } from '../controller.js';
import { type Baseband, basebandAt, basebandOf, CLASSIC } from './baseband.js';
import './link-commands.js';
import './security-commands.js';
import { DUAL_MODE, on, onLink } from './registry.js';

/**
 * 3- and 5-slot packets at 1, 2 and 3 Mb/s, encryption, role switch, sniff, inquiry results with RSSI and extended ones,
 * Secure Simple Pairing, LE, and a page of the host's features (Core Vol 2 Part C 3.3).
 */
const FEATURES = Buffer.of(0xaf, 0, 0, 0x76, 0xc0, 0x05, 0x4b, 0x81);
const MAX_ACCESS_CODES = 2;
const LAST_PAGE = 1;
const MAX_FILTERS = 32;
const FilterType = { clear: 0, inquiry: 1 };

const isAccessCode = (code: number): boolean => within(code, 0x9e8b00, 0x9e8b3f);
const pageOf = (
  page: number,
  baseband: Baseband | undefined,
): { page: number; lastPage: number; features: Uint8Array } => ({
  page,
  lastPage: LAST_PAGE,
  features: [FEATURES, baseband?.hostFeatures][page] ?? new Uint8Array(8),
});

export function makeDualMode(controller: Controller): void {
  controller.commands = DUAL_MODE;
}

on(Commands.readLocalFeatures, undefined, 'complete', () => ({ returned: FEATURES }));
on(Commands.readLocalExtendedFeatures, undefined, 'complete', (controller, { page }) => ({
  status: page > LAST_PAGE ? Status.invalidParameters : Status.success,
  returned: Returns.extendedFeatures.write(pageOf(page, basebandOf(controller))),
}));
on(Commands.readBufferSize, undefined, 'complete', () => ({
  returned: Returns.bufferSize.write({ ...CLASSIC.buffers, audioLength: 0, audioCount: 0 }),
}));

on(Classic.inquiry, [0, 0], 'status', (controller, { accessCode, length, responses }) =>
  isAccessCode(accessCode) && within(length, 1, 0x30)
    ? basebandOf(controller).inquire(accessCode, length, responses)
    : Status.invalidParameters,
);
on(Classic.inquiryCancel, [0, 1], 'complete', (controller) => basebandOf(controller).cancelInquiry());
on(Classic.createConnection, [0, 4], 'status', (controller, { address, roleSwitch }) =>
  controller.air.adapterFaults.refusesLink(controller)
    ? Status.connectionLimit
    : basebandOf(controller).connect(address, roleSwitch === 1),
);
on(Classic.createConnectionCancel, [0, 7], 'complete', (controller, { address }) => {
  const outcome = basebandOf(controller).cancelConnecting(address);
  return {
    returned: Returns.address.write({ address }),
    ...(typeof outcome === 'number' ? { status: outcome } : { afterwards: outcome }),
  };
});

function answerPage(controller: Controller, address: string, status: number, role?: number): Outcome {
  const settle = basebandOf(controller).requestFrom(address);
  return settle ? { afterwards: () => settle(status, role === Role.central) } : Status.unknownConnection;
}
on(Classic.acceptConnection, [1, 0], 'status', (controller, { address, role }) =>
  answerPage(controller, address, Status.success, role),
);
on(Classic.rejectConnection, [1, 1], 'status', (controller, { address, reason }) =>
  within(reason, Status.limitedResources, Status.unacceptableAddress)
    ? answerPage(controller, address, reason)
    : Status.invalidParameters,
);

on(Classic.remoteName, [2, 3], 'status', (controller, { address }) =>
  basebandOf(controller).requestName(address),
);
on(Classic.remoteFeatures, [2, 5], 'status', (controller, { handle }) => {
  const end = controller.connections.get(handle);
  if (!end) return Status.unknownConnection;
  return askPeer(end, () =>
    controller.emit(ClassicEvents.remoteFeatures, { status: Status.success, handle, features: FEATURES }),
  );
});

onLink(Classic.remoteExtendedFeatures, [2, 6], (end, { handle, page }) =>
  askPeer(end, () =>
    end.controller.emit(ClassicEvents.remoteExtendedFeatures, {
      status: Status.success,
      handle,
      ...pageOf(page, basebandAt(end.peer)),
    }),
  ),
);
on(Classic.remoteNameCancel, [2, 4], 'complete', (controller, { address }) => {
  const afterwards = basebandOf(controller).cancelName(address);
  return {
    status: afterwards ? Status.success : Status.invalidParameters,
    returned: Returns.address.write({ address }),
    afterwards,
  };
});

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

on(Classic.readAccessCodeCount, [11, 2], 'complete', () => ({ returned: Buffer.of(MAX_ACCESS_CODES) }));
on(Classic.readAccessCodes, [11, 3], 'complete', (controller) => {
  const { accessCodes } = basebandOf(controller);
  return {
    returned: Buffer.of(accessCodes.length, ...accessCodes.flatMap((code) => [code, code >> 8, code >> 16])),
  };
});
on(Classic.writeAccessCodes, [11, 4], 'complete', (controller, { count, codes }) => {
  const all = new Layout({ code: u24 }).readEach(codes, count)?.map(({ code }) => code);
  if (!all?.length || !all.every(isAccessCode)) return Status.invalidParameters;
  basebandOf(controller).accessCodes = all.slice(0, MAX_ACCESS_CODES);
});
on(Classic.readInquiryResponsePower, [18, 0], 'complete', () => ({ returned: Buffer.of(0) }));

/** The two commands are listed side by side from this place on, in the order of their opcodes. */
function setting(
  key: keyof Baseband['settings'],
  read: Command<Record<never, never>>,
  write: Command<Fields>,
  [octet, bit]: [number, number],
  [min, max] = [0, Infinity],
): void {
  on(read, [octet, bit + Number(read.opcode > write.opcode)], 'complete', (controller) => ({
    returned: write.layout.write({ errorCorrection: 0, value: basebandOf(controller).settings[key] }),
  }));
  on(write, [octet, bit + Number(write.opcode > read.opcode)], 'complete', (controller, { value }) => {
    if (typeof value === 'number' && !within(value, min, max)) return Status.invalidParameters;
    const baseband = basebandOf(controller);
    Object.assign(baseband.settings, { [key]: value });
    return baseband.settingsChanged();
  });
}

setting('name', Classic.readName, Classic.writeName, [7, 0]);
setting('acceptTimeout', Classic.readAcceptTimeout, Classic.writeAcceptTimeout, [7, 2], [1, 0xb540]);
setting('pageTimeout', Classic.readPageTimeout, Classic.writePageTimeout, [7, 4], [1, 0xffff]);
setting('scan', Classic.readScan, Classic.writeScan, [7, 6], [0, 3]);
setting('deviceClass', Classic.readDeviceClass, Classic.writeDeviceClass, [9, 0]);
setting('inquiryMode', Classic.readInquiryMode, Classic.writeInquiryMode, [12, 6], [0, 2]);
setting('extendedResponse', Classic.readExtendedResponse, Classic.writeExtendedResponse, [17, 0]);
setting('simplePairing', Classic.readSimplePairing, Classic.writeSimplePairing, [17, 5], [0, 1]);
setting('linkPolicy', Classic.readDefaultLinkPolicy, Classic.writeDefaultLinkPolicy, [5, 3]);
setting('pageScanActivity', Classic.readPageScanActivity, Classic.writePageScanActivity, [8, 0]);
setting('inquiryScanActivity', Classic.readInquiryScanActivity, Classic.writeInquiryScanActivity, [8, 2]);
setting('inquiryScanType', Classic.readInquiryScanType, Classic.writeInquiryScanType, [12, 4], [0, 1]);
setting('pageScanType', Classic.readPageScanType, Classic.writePageScanType, [13, 0], [0, 1]);
setting('voice', Classic.readVoice, Classic.writeVoice, [9, 2], [0, 0x3ff]);
// Security mode 3, in which the controller authenticates every link by itself, is refused.
setting(
  'authenticationEnable',
  Classic.readAuthenticationEnable,
  Classic.writeAuthenticationEnable,
  [8, 4],
  [0, 0],
);
