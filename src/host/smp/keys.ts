// The third phase of a pairing, and the bond that it leaves (Core Vol 3 Part H 2.4 and 3.6).
import { sameAddress, type TypedAddress } from '../../bluetooth/address.js';
import { resolves, unlessZero } from '../../bluetooth/privacy.js';
import { KEY_BYTES } from '../../bluetooth/security-toolbox.js';
import { Distribution, Smp } from '../../bluetooth/smp.js';
import type { Protection } from '../pairing/policy.js';
import { shortened } from './authentication.js';
import type { PairingExchange } from './exchange.js';
import type { Agreement } from './features.js';

export interface LongTermKey {
  key: Uint8Array;
  diversifier: number;
  random: Uint8Array;
}

export interface OwnIdentity {
  address: TypedAddress;
  /** Without one, no identity is handed out. */
  resolvingKey: Uint8Array | undefined;
}

/** What one side hands out. All keys have their least significant byte first. */
interface Keys {
  longTermKey?: LongTermKey;
  identity?: OwnIdentity;
  signingKey?: Uint8Array;
}

/** What one side keeps of a pairing. */
export interface Bond {
  protection: Protection;
  longTermKey: LongTermKey;
  /** The other side's identity address. */
  peer: TypedAddress;
  resolvingKey: Uint8Array | undefined;
  ownSigningKey: Uint8Array | undefined;
  peerSigningKey: Uint8Array | undefined;
}

export const isBondWith = ({ peer, resolvingKey }: Bond, onAir: TypedAddress): boolean =>
  sameAddress(peer, onAir) || resolves(resolvingKey, onAir);

/** The key of a pairing itself has no number. */
export const unnumbered = (key: Uint8Array): LongTermKey => ({
  key,
  diversifier: 0,
  random: new Uint8Array(8),
});

function sendKeys(exchange: PairingExchange, which: number, keySize: number, identity: OwnIdentity): Keys {
  const { random } = exchange.link;
  const keys: Keys = {};
  if (which & Distribution.encryption) {
    const key = shortened(random.bytes(KEY_BYTES), keySize);
    keys.longTermKey = { key, diversifier: 1 + random.below(0xffff), random: random.bytes(8) };
    exchange.send(Smp.key, { value: key });
    exchange.send(Smp.identification, keys.longTermKey);
  }
  if (which & Distribution.identity && identity.resolvingKey) {
    exchange.send(Smp.identity, { value: identity.resolvingKey });
    exchange.send(Smp.identityAddress, identity.address);
  }
  if (which & Distribution.signing)
    exchange.send(Smp.signing, { value: (keys.signingKey = random.bytes(KEY_BYTES)) });
  return keys;
}

async function receiveKeys(exchange: PairingExchange, which: number): Promise<Keys> {
  const keys: Keys = {};
  if (which & Distribution.encryption)
    keys.longTermKey = {
      key: (await exchange.receive(Smp.key)).value,
      ...(await exchange.receive(Smp.identification)),
    };
  if (which & Distribution.identity) {
    const resolvingKey = unlessZero((await exchange.receive(Smp.identity)).value);
    const address = await exchange.receive(Smp.identityAddress);
    if (address.type > 1) throw exchange.wrong('invalid parameters');
    keys.identity = { address, resolvingKey };
  }
  if (which & Distribution.signing) keys.signingKey = (await exchange.receive(Smp.signing)).value;
  return keys;
}

/** The responder goes first. Gives no bond if a side keeps none, or there is no key to encrypt a later link with. */
export async function distributeKeys(
  exchange: PairingExchange,
  agreement: Agreement,
  pairingKey: Uint8Array,
  identity: OwnIdentity,
): Promise<Bond | undefined> {
  const { response, bonding, authenticated, secureConnections, keySize } = agreement;
  const { isCentral, peer } = exchange.link;
  // With Secure Connections, both sides have the long-term key already.
  const mask = secureConnections ? ~Distribution.encryption : ~0;
  const first = response.responderKeys & mask;
  const second = response.initiatorKeys & mask;
  const responder = isCentral
    ? await receiveKeys(exchange, first)
    : sendKeys(exchange, first, keySize, identity);
  const initiator = isCentral
    ? sendKeys(exchange, second, keySize, identity)
    : await receiveKeys(exchange, second);
  const [own, theirs] = isCentral ? [initiator, responder] : [responder, initiator];
  const longTermKey = secureConnections ? unnumbered(pairingKey) : responder.longTermKey;
  if (!bonding || !longTermKey) return undefined;
  return {
    protection: { authenticated, secureConnections, keySize },
    longTermKey,
    peer: theirs.identity?.address ?? peer,
    resolvingKey: theirs.identity?.resolvingKey,
    ownSigningKey: own.signingKey,
    peerSigningKey: theirs.signingKey,
  };
}
