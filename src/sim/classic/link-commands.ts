// The commands for a Classic link's roles, modes and timeout.
import {
  ClassicCommands as Classic,
  ClassicEvents,
  LinkPolicy,
  SLOT_US,
} from '../../bluetooth/classic-hci.js';
import { INTERVAL_UNIT_US, Role, TIMEOUT_UNIT_US } from '../../bluetooth/hci.js';
import { Reason, Status } from '../../bluetooth/status.js';
import { within, type CommandWith, type Listing } from '../commands/registry.js';
import type { LinkEnd } from '../link.js';
import { lossBetween } from '../signal.js';
import { basebandAt, POLLING, reportRoles } from './baseband.js';
import { stateOf } from './link-state.js';
import { classicEnd, on, onLink } from './registry.js';

const Mode = { active: 0, sniff: 2 } as const;
/** Stands in for a timeout of 0, which is none: a year. */
const NO_TIMEOUT = 3_153_600_000;

const roleOf = (end: LinkEnd): number => (stateOf(end.link).central === end ? Role.central : Role.peripheral);
const policyOf = (end: LinkEnd): number =>
  stateOf(end.link).policies.get(end) ?? basebandAt(end)?.settings.linkPolicy ?? 0;
const wordOf = (value: number): number[] => [value, value >> 8];

/** For a command that returns its handle, and then these bytes; or else a status. */
function aboutLink<Values extends { handle: number }>(
  command: CommandWith<Values>,
  listedAt: Listing,
  size: number,
  run: (end: LinkEnd, values: Values) => number[] | number,
): void {
  on(command, listedAt, 'complete', (controller, values) => {
    const end = classicEnd(controller, values);
    const outcome = end ? run(end, values) : Status.unknownConnection;
    const [status, bytes] =
      typeof outcome === 'number' ? [outcome, new Uint8Array(size)] : [Status.success, outcome];
    return { status, returned: Buffer.of(...wordOf(values.handle), ...bytes) };
  });
}

aboutLink(Classic.discoverRole, [4, 7], 1, (end) => [roleOf(end)]);
aboutLink(Classic.readLinkPolicy, [5, 1], 2, (end) => wordOf(policyOf(end)));
aboutLink(
  Classic.writeLinkPolicy,
  [5, 2],
  0,
  (end, { value }) => (stateOf(end.link).policies.set(end, value), []),
);
aboutLink(Classic.readLinkQuality, [15, 4], 1, ({ controller, peer }) => [
  Math.round(0xff * (1 - lossBetween(controller.signal, peer.controller.signal))),
]);
aboutLink(Classic.readSupervisionTimeout, [11, 0], 2, ({ link }) => wordOf(stateOf(link).supervisionTimeout));

aboutLink(Classic.writeSupervisionTimeout, [11, 1], 0, (end, { value }) => {
  const { link, peer } = end;
  if (roleOf(end) !== Role.central) return Status.commandDisallowed;
  stateOf(link).supervisionTimeout = value;
  link.useParameters({ timeout: (value * SLOT_US) / TIMEOUT_UNIT_US || NO_TIMEOUT });
  link.send(end, 3, () => peer.report(ClassicEvents.supervisionTimeoutChanged, { value }));
  return [];
});

onLink(Classic.switchRole, [5, 0], (end, { address, role }) => {
  const { link } = end;
  const state = stateOf(link);
  if (role > Role.peripheral) return Status.invalidParameters;
  if (role === roleOf(end) || state.sniffing) return Status.commandDisallowed;
  link.send(end, 5, () => {
    if (!(policyOf(end.peer) & LinkPolicy.roleSwitch))
      return void end.controller.emit(ClassicEvents.roleChange, {
        status: Status.roleChangeNotAllowed,
        address,
        role: roleOf(end),
      });
    state.central = role === Role.central ? end : end.peer;
    reportRoles(link);
  });
});

function changeMode(from: LinkEnd, mode: number, interval: number): void {
  const { link } = from;
  link.send(from, 10, () => {
    const allowed = mode === Mode.active || policyOf(from.peer) & LinkPolicy.sniff;
    const change = allowed
      ? { status: Status.success, mode, interval }
      : { status: Reason['unsupported-feature'], mode: Mode.active, interval: 0 };
    for (const end of allowed ? link.ends : [from]) end.report(ClassicEvents.modeChange, change);
    stateOf(link).sniffing = change.mode === Mode.sniff;
    link.useParameters({ interval: (change.interval * SLOT_US) / INTERVAL_UNIT_US || POLLING.interval });
  });
}

onLink(Classic.sniff, [4, 2], (end, { minInterval, maxInterval, attempt }) => {
  if (!within(minInterval, 2, maxInterval) || maxInterval % 2 === 1 || attempt === 0)
    return Status.invalidParameters;
  return stateOf(end.link).sniffing ? Status.commandDisallowed : changeMode(end, Mode.sniff, maxInterval);
});
onLink(Classic.exitSniff, [4, 3], (end) =>
  stateOf(end.link).sniffing ? changeMode(end, Mode.active, 0) : Status.commandDisallowed,
);

onLink(Classic.changePacketType, [1, 6], ({ controller }, values) => ({
  afterwards: () => controller.emit(ClassicEvents.packetTypeChanged, { status: Status.success, ...values }),
}));
onLink(Classic.readClockOffset, [3, 0], ({ controller }, { handle }) => ({
  afterwards: () => controller.emit(ClassicEvents.clockOffset, { status: Status.success, handle, offset: 0 }),
}));
