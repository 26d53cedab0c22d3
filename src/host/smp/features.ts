// The first phase of a pairing: what each side offers, and what follows from both (Core Vol 3 Part H 2.3.1 to 2.3.5.1).
import { type Part, partsOf } from '../../bluetooth/pairing-methods.js';
import {
  Distribution,
  IO_CAPABILITIES,
  KEY_SIZES,
  Requirement,
  Smp,
  type PairingFeatures,
} from '../../bluetooth/smp.js';

import type { PairingPolicy, Protection } from '../pairing/policy.js';
import type { PairingExchange } from './exchange.js';

const ALL_KEYS = Distribution.encryption | Distribution.identity | Distribution.signing;

export interface Agreement extends Protection {
  request: PairingFeatures;
  response: PairingFeatures;
  part: Part;
  bonding: boolean;
}

export const requirementsOf = ({ bonding, mitm, secureConnections }: PairingPolicy): number =>
  (bonding ? Requirement.bonding : 0) |
  (mitm ? Requirement.mitm : 0) |
  (secureConnections ? Requirement.secureConnections : 0);

function offerOf(policy: PairingPolicy, initiatorKeys: number, responderKeys: number): PairingFeatures {
  const { io, keySize } = policy;
  const requirements = requirementsOf(policy);
  return {
    io: IO_CAPABILITIES.indexOf(io),
    outOfBand: 0,
    requirements,
    keySize,
    initiatorKeys,
    responderKeys,
  };
}

function agree(
  exchange: PairingExchange,
  policy: PairingPolicy,
  request: PairingFeatures,
  response: PairingFeatures,
): Agreement {
  const { isCentral } = exchange.link;
  const theirs = isCentral ? response : request;
  const initiator = IO_CAPABILITIES[request.io];
  const responder = IO_CAPABILITIES[response.io];
  const unasked =
    (response.initiatorKeys & ~request.initiatorKeys) | (response.responderKeys & ~request.responderKeys);
  if (!initiator || !responder || theirs.outOfBand > 1 || theirs.keySize > KEY_SIZES.max || unasked)
    throw exchange.wrong('invalid parameters');

  const both = request.requirements & response.requirements;
  const secureConnections = (both & Requirement.secureConnections) !== 0;
  const mitm = ((request.requirements | response.requirements) & Requirement.mitm) !== 0;
  const part = partsOf(initiator, responder, { mitm, comparison: secureConnections })[isCentral ? 0 : 1];
  const keySize = Math.min(request.keySize, response.keySize);
  if (keySize < policy.minKeySize)
    throw exchange.refuse('encryption key size', `a key of ${keySize} bytes is too short`);
  if (secureConnections && theirs.outOfBand)
    throw exchange.refuse('out-of-band data not available', 'it would take out-of-band data');
  if (policy.secureConnections === 'required' && !secureConnections)
    throw exchange.refuse('authentication requirements', 'the other side lacks Secure Connections');
  if (policy.mitm === 'required' && part === 'consent')
    throw exchange.refuse('authentication requirements', 'the two sides have only Just Works in common');
  const bonding = (both & Requirement.bonding) !== 0;
  return { request, response, part, bonding, secureConnections, keySize, authenticated: part !== 'consent' };
}

export async function exchangeFeatures(
  exchange: PairingExchange,
  policy: PairingPolicy,
  hasIdentityKey: boolean,
): Promise<Agreement> {
  const theirKeys = policy.bonding ? ALL_KEYS : 0;
  const ownKeys = hasIdentityKey ? theirKeys : theirKeys & ~Distribution.identity;
  if (exchange.link.isCentral) {
    const request = offerOf(policy, ownKeys, theirKeys);
    exchange.send(Smp.request, request);
    return agree(exchange, policy, request, await exchange.receive(Smp.response));
  }
  const request = await exchange.receive(Smp.request);
  const response = offerOf(policy, request.initiatorKeys & theirKeys, request.responderKeys & ownKeys);
  const agreement = agree(exchange, policy, request, response);
  exchange.send(Smp.response, response);
  return agreement;
}
