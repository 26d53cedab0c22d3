// The commands that authenticate, pair and encrypt a Classic link.
import type { Address } from '../../bluetooth/address.js';
import { ClassicCommands as Classic } from '../../bluetooth/classic-hci.js';
import { Returns } from '../../bluetooth/hci.js';
import { KEY_BYTES, PASSKEYS } from '../../bluetooth/security-toolbox.js';
import { Status } from '../../bluetooth/status.js';
import { within, type Outcome } from '../commands/registry.js';
import type { Controller } from '../controller.js';
import type { Link, LinkEnd } from '../link.js';
import { basebandAt } from './baseband.js';
import { LinkSecurity, Refusal, type Replies } from './link-security.js';
import { classicEnd, on } from './registry.js';

const LAST_IO_CAPABILITY = 3;
const LAST_REQUIREMENT = 5;
const securities = new WeakMap<Link, LinkSecurity>();

function securityOf({ link }: LinkEnd): LinkSecurity {
  const security =
    securities.get(link) ?? new LinkSecurity(link, (end) => basebandAt(end)?.settings.simplePairing === 1);
  securities.set(link, security);
  return security;
}

on(Classic.authenticate, [1, 7], 'status', (controller, named) => {
  const end = classicEnd(controller, named);
  return end ? securityOf(end).authenticate(end) : Status.unknownConnection;
});

on(Classic.setEncryption, [2, 0], 'status', (controller, values) => {
  const end = classicEnd(controller, values);
  if (!end) return Status.unknownConnection;
  return values.enable > 1
    ? Status.invalidParameters
    : securityOf(end).setEncryption(end, values.enable === 1);
});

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
const replying =
  <Kind extends keyof Replies, Values extends { address: Address }>(
    kind: Kind,
    read: (values: Values) => Replies[Kind] | Refusal | undefined,
  ) =>
  (controller: Controller, values: Values): Outcome => {
    const [end, reply] = [classicEnd(controller, values), read(values)];
    const returned = Returns.address.write(values);
    if (!end) return { status: Status.unknownConnection, returned };
    if (reply === undefined) return { status: Status.invalidParameters, returned };
    return {
      status: securityOf(end).reply(end, kind, reply) ? Status.success : Status.commandDisallowed,
      returned,
    };
  };

on(
  Classic.linkKeyReply,
  [1, 2],
  'complete',
  replying('linkKey', ({ key }) => key),
);
on(
  Classic.linkKeyNegativeReply,
  [1, 3],
  'complete',
  replying('linkKey', () => new Refusal(Status.keyMissing)),
);
on(
  Classic.pinReply,
  [1, 4],
  'complete',
  replying('pin', ({ length, pin }) => (within(length, 1, 16) ? pin.subarray(0, length) : undefined)),
);
on(
  Classic.pinNegativeReply,
  [1, 5],
  'complete',
  replying('pin', () => new Refusal(Status.pairingNotAllowed)),
);
on(
  Classic.capabilitiesReply,
  [18, 7],
  'complete',
  replying('capabilities', (values) =>
    values.io <= LAST_IO_CAPABILITY && values.requirements <= LAST_REQUIREMENT ? values : undefined,
  ),
);
on(
  Classic.capabilitiesNegativeReply,
  [20, 3],
  'complete',
  replying('capabilities', ({ reason }) => (reason === Status.success ? undefined : new Refusal(reason))),
);
on(
  Classic.confirmationReply,
  [19, 0],
  'complete',
  replying('confirmation', () => true as const),
);
on(
  Classic.confirmationNegativeReply,
  [19, 1],
  'complete',
  replying('confirmation', () => new Refusal(Status.authenticationFailure)),
);
on(
  Classic.passkeyReply,
  [19, 2],
  'complete',
  replying('passkey', ({ passkey }) => (passkey < PASSKEYS ? passkey : undefined)),
);
on(
  Classic.passkeyNegativeReply,
  [19, 3],
  'complete',
  replying('passkey', () => new Refusal(Status.authenticationFailure)),
);
