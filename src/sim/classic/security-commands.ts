// The commands that authenticate, pair and encrypt a Classic link.
import type { Address } from '../../bluetooth/address.js';
import { ClassicCommands as Classic } from '../../bluetooth/classic-hci.js';
import { Returns } from '../../bluetooth/hci.js';
import { KEY_BYTES, PASSKEYS } from '../../bluetooth/security-toolbox.js';
import { Status } from '../../bluetooth/status.js';
import { within, type CommandWith, type Listing } from '../commands/registry.js';
import type { Link, LinkEnd } from '../link.js';
import { basebandAt } from './baseband.js';
import { LinkSecurity, Refusal, type Replies } from './link-security.js';
import { classicEnd, on, onLink } from './registry.js';

const LAST_IO_CAPABILITY = 3;
const LAST_REQUIREMENT = 5;
const securities = new WeakMap<Link, LinkSecurity>();

function securityOf({ link }: LinkEnd): LinkSecurity {
  const security =
    securities.get(link) ?? new LinkSecurity(link, (end) => basebandAt(end)?.settings.simplePairing === 1);
  securities.set(link, security);
  return security;
}

onLink(Classic.authenticate, [1, 7], (end) => securityOf(end).authenticate(end));

onLink(Classic.setEncryption, [2, 0], (end, { enable }) =>
  enable > 1 ? Status.invalidParameters : securityOf(end).setEncryption(end, enable === 1),
);

on(Classic.readKeySize, [20, 4], 'complete', (controller, { handle }) => {
  const end = classicEnd(controller, { handle });
  const status = !end
    ? Status.unknownConnection
    : securityOf(end).encrypted
      ? Status.success
      : Status.commandDisallowed;
  return { status, returned: Buffer.of(handle, handle >> 8, KEY_BYTES) };
});

/** `read` gives undefined for parameters that are not valid. */
function onReply<Kind extends keyof Replies, Values extends { address: Address }>(
  command: CommandWith<Values>,
  listedAt: Listing,
  kind: Kind,
  read: (values: Values) => Replies[Kind] | Refusal | undefined,
): void {
  on(command, listedAt, 'complete', (controller, values) => {
    const [end, reply] = [classicEnd(controller, values), read(values)];
    const returned = Returns.address.write(values);
    if (!end) return { status: Status.unknownConnection, returned };
    if (reply === undefined) return { status: Status.invalidParameters, returned };
    return {
      status: securityOf(end).reply(end, kind, reply) ? Status.success : Status.commandDisallowed,
      returned,
    };
  });
}

onReply(Classic.linkKeyReply, [1, 2], 'linkKey', ({ key }) => key);
onReply(Classic.linkKeyNegativeReply, [1, 3], 'linkKey', () => new Refusal(Status.keyMissing));
onReply(Classic.pinReply, [1, 4], 'pin', ({ length, pin }) =>
  within(length, 1, 16) ? pin.subarray(0, length) : undefined,
);
onReply(Classic.pinNegativeReply, [1, 5], 'pin', () => new Refusal(Status.pairingNotAllowed));
onReply(Classic.capabilitiesReply, [18, 7], 'capabilities', (values) =>
  values.io <= LAST_IO_CAPABILITY && values.requirements <= LAST_REQUIREMENT ? values : undefined,
);
onReply(Classic.capabilitiesNegativeReply, [20, 3], 'capabilities', ({ reason }) =>
  reason === Status.success ? undefined : new Refusal(reason),
);
onReply(Classic.confirmationReply, [19, 0], 'confirmation', () => true as const);
onReply(
  Classic.confirmationNegativeReply,
  [19, 1],
  'confirmation',
  () => new Refusal(Status.authenticationFailure),
);
onReply(Classic.passkeyReply, [19, 2], 'passkey', ({ passkey }) =>
  passkey < PASSKEYS ? passkey : undefined,
);
onReply(Classic.passkeyNegativeReply, [19, 3], 'passkey', () => new Refusal(Status.authenticationFailure));
