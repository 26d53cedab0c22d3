// The commands for the length of an LE link's packets, and for its PHYs.
import { Commands, Returns } from '../../bluetooth/hci.js';
import { ALL_PHYS, LONGEST_LENGTH, SHORTEST_LENGTH, type DataLength } from '../../bluetooth/phy.js';
import { Status } from '../../bluetooth/status.js';
import { updateLength, updatePhy } from '../link-control.js';
import type { PhyPreference } from '../link.js';
import { leEnd, onLeLink } from './links.js';
import { on, within } from './registry.js';

const PREFERS_TWO_SYMBOLS = 1;
const ALL_CHANNELS = Buffer.of(0xff, 0xff, 0xff, 0xff, 0x1f);

const isDataLength = (length: DataLength): boolean =>
  (['octets', 'time'] as const).every((key) =>
    within(length[key], SHORTEST_LENGTH[key], LONGEST_LENGTH[key]),
  );

onLeLink(Commands.leSetDataLength, [33, 6], 'complete', (end, { octets, time }) =>
  isDataLength({ octets, time }) ? updateLength(end, { octets, time }) : Status.invalidParameters,
);
on(Commands.leReadDefaultDataLength, [33, 7], 'complete', ({ suggestedLength }) => ({
  returned: Returns.dataLength.write(suggestedLength),
}));
on(Commands.leWriteDefaultDataLength, [34, 0], 'complete', (controller, length) =>
  isDataLength(length) ? void (controller.suggestedLength = length) : Status.invalidParameters,
);
on(Commands.leReadMaximumDataLength, [35, 3], 'complete', () => {
  const { octets, time } = LONGEST_LENGTH;
  return {
    returned: Returns.maximumDataLength.write({
      txOctets: octets,
      txTime: time,
      rxOctets: octets,
      rxTime: time,
    }),
  };
});

/** Or the status with which it is refused. */
function preferenceOf(
  values: Record<'anyPhy' | 'txPhys' | 'rxPhys', number>,
  coding = 0,
): PhyPreference | number {
  const [tx, rx] = [
    values.anyPhy & 1 ? ALL_PHYS : values.txPhys,
    values.anyPhy & 2 ? ALL_PHYS : values.rxPhys,
  ];
  if (tx === 0 || rx === 0) return Status.invalidParameters;
  if ((tx | rx) > ALL_PHYS) return Status.unsupportedValue;
  return { tx, rx, symbols: coding === PREFERS_TWO_SYMBOLS ? 2 : 8 };
}

on(Commands.leReadPhy, [35, 4], 'complete', (controller, { handle }) => {
  const end = leEnd(controller, handle);
  return {
    status: end ? Status.success : Status.unknownConnection,
    returned: Returns.phy.write({
      handle,
      txPhy: end?.modulation.phy ?? 0,
      rxPhy: end?.peer.modulation.phy ?? 0,
    }),
  };
});
on(Commands.leSetDefaultPhy, [35, 5], 'complete', (controller, values) => {
  const preference = preferenceOf(values);
  return typeof preference === 'number' ? preference : void (controller.phyPreference = preference);
});
onLeLink(Commands.leSetPhy, [35, 6], 'status', (end, values) => {
  const preference = preferenceOf(values, values.coding);
  if (typeof preference === 'number') return preference;
  end.phyPreference = preference;
  return updatePhy(end);
});

// The air has no channels, so all of them are always good.
on(Commands.leSetChannelClassification, [27, 3], 'complete', () => Status.success);
on(Commands.leReadChannelMap, [27, 4], 'complete', (controller, { handle }) => ({
  status: leEnd(controller, handle) ? Status.success : Status.unknownConnection,
  returned: Buffer.concat([Returns.handle.write({ handle }), ALL_CHANNELS]),
}));
