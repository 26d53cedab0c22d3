// The commands that scan, and those that connect to what advertises.
import { NO_ADDRESS, sameAddress } from '../../bluetooth/address.js';
import { DURATION_UNIT_US, Entries, ExtendedCommands as Extended } from '../../bluetooth/extended-hci.js';
import type { ParameterRange } from '../../bluetooth/connection-parameters.js';
import { Commands } from '../../bluetooth/hci.js';
import { ALL_PHYS, bitOf, Phy, physIn } from '../../bluetooth/phy.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';
import type { LinkParameters } from '../link.js';
import { chooseParameters } from './links.js';
import { on, onExtended, onLegacy, within, type Outcome } from './registry.js';

const PRIMARY_PHYS = bitOf(Phy['1M']) | bitOf(Phy.coded);
const PERIOD_UNIT_US = 1_280_000;
const LONGEST_LEGACY_INTERVAL = 0x4000;

type Policy = { ownAddressType: number; filterPolicy: number };

function setScanParameters(
  { scanner, commandKind }: Controller,
  { ownAddressType, filterPolicy }: Policy,
  phys: number[],
  entries: ReturnType<typeof Entries.scan.readEach>,
): Outcome {
  if (scanner.enabled) return Status.commandDisallowed;
  if (filterPolicy > 3) return Status.unsupportedValue;
  const longest = commandKind === 'legacy' ? LONGEST_LEGACY_INTERVAL : Infinity;
  const isValid = entries?.every(
    ({ active, interval, window }) => active <= 1 && within(window, 4, interval) && interval <= longest,
  );
  if (!isValid || phys.length === 0 || ownAddressType > 3) return Status.invalidParameters;
  Object.assign(scanner, { ownAddressType, filterPolicy });
  scanner.active = new Map(phys.map((phy, index) => [phy, entries?.[index]?.active === 1]));
}

function startScanning(
  controller: Controller,
  filterDuplicates: number,
  durationUs = 0,
  periodUs = 0,
): Outcome {
  const { scanner } = controller;
  if (controller.ownAddress(scanner.ownAddressType).address === NO_ADDRESS) return Status.invalidParameters;
  if (controller.takesScanFaults && !scanner.enabled) {
    const fault = controller.air.adapterFaults.takeScanFault(controller);
    if (fault?.kind === 'error') return fault.code;
    scanner.isDeaf = fault !== undefined;
  }
  scanner.extended = controller.commandKind === 'extended';
  scanner.start(filterDuplicates, durationUs, periodUs);
}

onLegacy(Commands.leSetScanParameters, [26, 2], 'complete', (controller, values) =>
  setScanParameters(controller, values, [Phy['1M']], [values]),
);
onLegacy(Commands.leSetScanEnable, [26, 3], 'complete', (controller, { enable, filterDuplicates }) =>
  enable ? startScanning(controller, Math.min(filterDuplicates, 1)) : controller.scanner.stop(),
);

onExtended(Extended.setScanParameters, [37, 5], 'complete', (controller, values) => {
  if (values.phys & ~PRIMARY_PHYS) return Status.unsupportedValue;
  const phys = physIn(values.phys);
  return setScanParameters(controller, values, phys, Entries.scan.readEach(values.perPhy, phys.length));
});
onExtended(Extended.setScanEnable, [37, 6], 'complete', (controller, values) => {
  const { enable, filterDuplicates } = values;
  if (!enable) return controller.scanner.stop();
  const durationUs = values.duration * DURATION_UNIT_US;
  const periodUs = durationUs && values.period * PERIOD_UNIT_US;
  const isValid = filterDuplicates <= (periodUs > 0 ? 2 : 1) && (periodUs === 0 || durationUs < periodUs);
  return isValid
    ? startScanning(controller, filterDuplicates, durationUs, periodUs)
    : Status.invalidParameters;
});

function createConnection(
  controller: Controller,
  values: Policy & { peerAddressType: number; peerAddress: string },
  phys: number[],
  ranges: ParameterRange[] = [],
): Outcome {
  const { ownAddressType, filterPolicy } = values;
  const peer = { type: values.peerAddressType & 1, address: values.peerAddress };
  if (controller.initiator.enabled) return Status.commandDisallowed;
  const parameters = new Map<number, LinkParameters>();
  for (const [index, phy] of phys.entries()) {
    const chosen = ranges[index] && chooseParameters(ranges[index]);
    if (!chosen) return Status.invalidParameters;
    parameters.set(phy, chosen);
  }
  if (
    filterPolicy > 1 ||
    ownAddressType > 3 ||
    controller.ownAddress(ownAddressType, peer).address === NO_ADDRESS
  )
    return Status.invalidParameters;
  const isLinked = controller
    .linksOf('le')
    .some((end) => end.peer.address === peer.address || sameAddress(end.peerIdentity, peer));
  if (filterPolicy === 0 && isLinked) return Status.connectionExists;
  if (controller.air.adapterFaults.refusesLink(controller)) return Status.connectionLimit;
  const extended = controller.commandKind === 'extended';
  controller.initiator.start({
    peer: filterPolicy === 0 ? peer : 'listed',
    ownAddressType,
    parameters,
    extended,
  });
}

onLegacy(Commands.leCreateConnection, [26, 4], 'status', (controller, values) =>
  createConnection(controller, values, [Phy['1M']], [values]),
);
onExtended(Extended.createConnection, [37, 7], 'status', (controller, values) => {
  if (values.phys > ALL_PHYS) return Status.unsupportedValue;
  if (!(values.phys & PRIMARY_PHYS)) return Status.invalidParameters;
  const phys = physIn(values.phys);
  return createConnection(controller, values, phys, Entries.connection.readEach(values.perPhy, phys.length));
});
on(Commands.leCreateConnectionCancel, [26, 5], 'complete', ({ initiator }) =>
  initiator.enabled ? { afterwards: () => initiator.cancel() } : Status.commandDisallowed,
);
