// The commands for the filter accept list and the resolving list.
import { NO_ADDRESS, type Address, type TypedAddress } from '../../bluetooth/address.js';
import { Commands, Returns } from '../../bluetooth/hci.js';
import { unlessZero } from '../../bluetooth/privacy.js';
import { Status } from '../../bluetooth/status.js';
import { SECOND_US } from '../../text/duration.js';
import type { Controller } from '../controller.js';
import { keyOf, RESOLVING_LIST_SIZE } from '../resolving-list.js';
import { on, within, type CommandWith, type Listing, type Outcome } from './registry.js';

const ACCEPT_LIST_SIZE = 128;
const LONGEST_TIMEOUT_S = 0xa1b8;

type Named = { addressType: number; address: Address };
const typed = ({ addressType: type, address }: Named): TypedAddress => ({ type, address });

function changeAcceptList(controller: Controller, change: (list: Set<string>) => Outcome): Outcome {
  const { advertisers, scanner, initiator, acceptList } = controller;
  const inUse =
    advertisers.some(({ enabled, filterPolicy }) => enabled && filterPolicy !== 0) ||
    (scanner.enabled && scanner.listedOnly) ||
    initiator.usesList;
  return inUse ? Status.commandDisallowed : change(acceptList);
}

on(Commands.leReadAcceptListSize, [26, 6], 'complete', () => ({ returned: Buffer.of(ACCEPT_LIST_SIZE) }));
on(Commands.leClearAcceptList, [26, 7], 'complete', (controller) =>
  changeAcceptList(controller, (list) => list.clear()),
);
on(Commands.leAddToAcceptList, [27, 0], 'complete', (controller, named) =>
  changeAcceptList(controller, (list) =>
    list.size < ACCEPT_LIST_SIZE ? void list.add(keyOf(typed(named))) : Status.memoryFull,
  ),
);
on(Commands.leRemoveFromAcceptList, [27, 1], 'complete', (controller, named) =>
  changeAcceptList(controller, (list) => void list.delete(keyOf(typed(named)))),
);

const isOnAir = ({ advertisers, scanner, initiator }: Controller): boolean =>
  scanner.enabled || initiator.enabled || advertisers.some(({ enabled }) => enabled);

function onResolvingList<Values>(
  command: CommandWith<Values>,
  listedAt: Listing,
  change: (entries: Controller['resolvingList']['entries'], values: Values) => Outcome,
): void {
  on(command, listedAt, 'complete', (controller, values) =>
    controller.resolvingList.enabled && isOnAir(controller)
      ? Status.commandDisallowed
      : change(controller.resolvingList.entries, values),
  );
}

onResolvingList(Commands.leAddToResolvingList, [34, 3], (entries, values) => {
  const identity = typed(values);
  if (identity.type > 1 || entries.has(keyOf(identity))) return Status.invalidParameters;
  if (entries.size === RESOLVING_LIST_SIZE) return Status.memoryFull;
  entries.set(keyOf(identity), {
    identity,
    peerKey: unlessZero(values.peerKey),
    localKey: unlessZero(values.localKey),
  });
});
onResolvingList(Commands.leRemoveFromResolvingList, [34, 4], (entries, named) =>
  entries.delete(keyOf(typed(named))) ? Status.success : Status.unknownConnection,
);
onResolvingList(Commands.leClearResolvingList, [34, 5], (entries) => entries.clear());
onResolvingList(Commands.leSetPrivacyMode, [39, 2], (entries, values) => {
  const entry = entries.get(keyOf(typed(values)));
  if (!entry) return Status.unknownConnection;
  return values.mode > 1 ? Status.invalidParameters : void (entry.acceptsIdentity = values.mode === 1);
});
on(Commands.leReadResolvingListSize, [34, 6], 'complete', () => ({
  returned: Buffer.of(RESOLVING_LIST_SIZE),
}));

const addressOutcome = (address: Address | undefined): Outcome => ({
  status: address ? Status.success : Status.unknownConnection,
  returned: Returns.address.write({ address: address ?? NO_ADDRESS }),
});

on(Commands.leReadPeerResolvableAddress, [34, 7], 'complete', ({ resolvingList }, named) =>
  addressOutcome(resolvingList.entries.get(keyOf(typed(named)))?.peerAddress),
);
on(Commands.leReadLocalResolvableAddress, [35, 0], 'complete', ({ resolvingList }, named) =>
  addressOutcome(resolvingList.generate(typed(named), 'localKey')),
);
on(Commands.leSetAddressResolution, [35, 1], 'complete', (controller, { enable }) => {
  if (isOnAir(controller)) return Status.commandDisallowed;
  return enable > 1 ? Status.invalidParameters : void (controller.resolvingList.enabled = enable === 1);
});
on(Commands.leSetPrivateAddressTimeout, [35, 2], 'complete', ({ resolvingList }, { seconds }) =>
  within(seconds, 1, LONGEST_TIMEOUT_S)
    ? void (resolvingList.timeoutUs = seconds * SECOND_US)
    : Status.invalidParameters,
);
