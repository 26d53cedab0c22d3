// The commands for legacy advertising.
import { NO_ADDRESS } from '../../bluetooth/address.js';
import { MAX_ADVERTISING_BYTES } from '../../bluetooth/advertising.js';
import { LEGACY_PROPERTIES, Property } from '../../bluetooth/extended-hci.js';
import { Commands } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import { on, onLegacy, within } from './registry.js';

on(Commands.leSetRandomAddress, [25, 4], 'complete', (controller, { address }) => {
  const { advertiser, scanner, initiator } = controller;
  if (advertiser.enabled || scanner.enabled || initiator.enabled) return Status.commandDisallowed;
  controller.randomAddress = address;
});

onLegacy(Commands.leSetAdvertisingParameters, [25, 5], 'complete', ({ advertiser }, values) => {
  const { minInterval, maxInterval, ownAddressType, peerAddressType, peerAddress, filterPolicy } = values;
  const properties = LEGACY_PROPERTIES[values.type];
  if (advertiser.enabled) return Status.commandDisallowed;
  if (properties === undefined || filterPolicy > 3) return Status.unsupportedValue;
  const hasInterval = within(minInterval, 0x20, maxInterval) && maxInterval <= 0x4000;
  if (ownAddressType > 3 || !(hasInterval || properties & Property.highDuty)) return Status.invalidParameters;
  const peer = { type: peerAddressType & 1, address: peerAddress };
  Object.assign(advertiser, { interval: minInterval, properties, ownAddressType, peer, filterPolicy });
});

for (const [command, listedAt, key] of [
  [Commands.leSetAdvertisingData, [25, 7], 'data'],
  [Commands.leSetScanResponseData, [26, 0], 'scanResponse'],
] as const) {
  onLegacy(command, listedAt, 'complete', ({ advertiser }, { length, data }) => {
    if (length > MAX_ADVERTISING_BYTES) return Status.invalidParameters;
    advertiser[key] = data.subarray(0, length);
  });
}

onLegacy(Commands.leSetAdvertisingEnable, [26, 1], 'complete', ({ advertiser }, { enable }) => {
  if (!enable) return advertiser.stop();
  return advertiser.own.address === NO_ADDRESS ? Status.invalidParameters : advertiser.start();
});

on(Commands.leReadAdvertisingPower, [25, 6], 'complete', () => ({ returned: Buffer.of(0) }));
