// The commands for advertising, scanning and the filter accept list.
import { NO_ADDRESS } from '../../bluetooth/address.js';
import { MAX_ADVERTISING_BYTES } from '../../bluetooth/advertising.js';
import { AdvertisingType, Commands } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';
import { on, within, type Outcome } from './registry.js';

const ACCEPT_LIST_SIZE = 128;
const ADVERTISING_TYPES: number[] = [
  AdvertisingType.connectable,
  AdvertisingType.scannable,
  AdvertisingType.nonConnectable,
];

/** Without a resolving list, the private address types fall back to public and random. */
export const identityType = (type: number): number => type & 1;

on(Commands.leSetRandomAddress, [25, 4], 'complete', (controller, { address }) => {
  const { advertiser, scanner, initiator } = controller;
  if (advertiser.enabled || scanner.enabled || initiator.enabled) return Status.commandDisallowed;
  controller.randomAddress = address;
});

on(Commands.leSetAdvertisingParameters, [25, 5], 'complete', ({ advertiser }, values) => {
  const { minInterval, maxInterval, type, ownAddressType, filterPolicy } = values;
  if (advertiser.enabled) return Status.commandDisallowed;
  if (!ADVERTISING_TYPES.includes(type) || filterPolicy > 3) return Status.unsupportedValue;
  if (!within(minInterval, 0x20, maxInterval) || maxInterval > 0x4000) return Status.invalidParameters;
  Object.assign(advertiser, {
    interval: minInterval,
    type,
    ownAddressType: identityType(ownAddressType),
    filterPolicy,
  });
});

for (const [command, listedAt, key] of [
  [Commands.leSetAdvertisingData, [25, 7], 'data'],
  [Commands.leSetScanResponseData, [26, 0], 'scanResponse'],
] as const) {
  on(command, listedAt, 'complete', ({ advertiser }, { length, data }) => {
    if (length > MAX_ADVERTISING_BYTES) return Status.invalidParameters;
    advertiser[key] = data.subarray(0, length);
  });
}

on(Commands.leSetAdvertisingEnable, [26, 1], 'complete', (controller, { enable }) => {
  const { advertiser } = controller;
  if (!enable) return advertiser.stop();
  return controller.ownAddress(advertiser.ownAddressType) === NO_ADDRESS
    ? Status.invalidParameters
    : advertiser.start();
});

on(
  Commands.leSetScanParameters,
  [26, 2],
  'complete',
  ({ scanner }, { active, interval, window, filterPolicy }) => {
    if (scanner.enabled) return Status.commandDisallowed;
    if (filterPolicy > 1) return Status.unsupportedValue;
    if (active > 1 || !within(window, 4, interval) || interval > 0x4000) return Status.invalidParameters;
    scanner.active = active === 1;
    scanner.listedOnly = filterPolicy === 1;
  },
);

on(Commands.leSetScanEnable, [26, 3], 'complete', ({ scanner }, { enable, filterDuplicates }) =>
  enable ? scanner.start(filterDuplicates !== 0) : scanner.stop(),
);

on(Commands.leReadAdvertisingPower, [25, 6], 'complete', () => ({ returned: Buffer.of(0) }));

function changeList(controller: Controller, change: (list: Set<string>) => Outcome): Outcome {
  const { advertiser, scanner, initiator, acceptList } = controller;
  const inUse =
    (advertiser.enabled && advertiser.filterPolicy !== 0) ||
    (scanner.enabled && scanner.listedOnly) ||
    initiator.usesList;
  return inUse ? Status.commandDisallowed : change(acceptList);
}

on(Commands.leReadAcceptListSize, [26, 6], 'complete', () => ({ returned: Buffer.of(ACCEPT_LIST_SIZE) }));
on(Commands.leClearAcceptList, [26, 7], 'complete', (controller) =>
  changeList(controller, (list) => list.clear()),
);
on(Commands.leAddToAcceptList, [27, 0], 'complete', (controller, { addressType, address }) =>
  changeList(controller, (list) =>
    list.size < ACCEPT_LIST_SIZE ? void list.add(`${addressType} ${address}`) : Status.memoryFull,
  ),
);
on(Commands.leRemoveFromAcceptList, [27, 1], 'complete', (controller, { addressType, address }) =>
  changeList(controller, (list) => void list.delete(`${addressType} ${address}`)),
);
