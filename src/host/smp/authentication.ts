// The second phase of a pairing, which gives the key to encrypt with (Core Vol 3 Part H 2.3.5.5 and 2.3.5.6).
import type { TypedAddress } from '../../bluetooth/address.js';
import { sameBytes } from '../../bluetooth/bytes.js';
import {
  c1,
  COORDINATE_BYTES,
  f4,
  f5,
  f6,
  g2,
  KEY_BYTES,
  keyPairOf,
  PASSKEYS,
  s1,
} from '../../bluetooth/security-toolbox.js';
import { Smp, type PairingFeatures } from '../../bluetooth/smp.js';
import { passkeyText } from '../pairing/user.js';
import type { PairingExchange } from './exchange.js';
import type { Agreement } from './features.js';

const PASSKEY_BITS = 20;

type Pair<T> = [initiator: T, responder: T];
type Confirm = (nonce: Uint8Array, isOwn: boolean) => Uint8Array;

const ordered = <T>({ link }: PairingExchange, own: T, theirs: T): Pair<T> =>
  link.isCentral ? [own, theirs] : [theirs, own];
const addressesOf = (exchange: PairingExchange): Pair<TypedAddress> =>
  ordered(exchange, exchange.link.own, exchange.link.peer);

function asKey(passkey: number): Buffer {
  const key = Buffer.alloc(KEY_BYTES);
  key.writeUInt32LE(passkey);
  return key;
}

/** 0 for the methods that have none. */
async function passkeyOf(exchange: PairingExchange, { part }: Agreement): Promise<number> {
  if (part === 'enter') return Number(await exchange.ask('enter'));
  if (part === 'consent') await exchange.ask('consent');
  if (part !== 'show') return 0;
  const passkey = exchange.user.passkey ?? passkeyText(exchange.link.random.below(PASSKEYS));
  // The pairing goes on while it is shown, and ends if the user cancels.
  exchange.ask('show', passkey).catch((error: unknown) => exchange.abort(error));
  return Number(passkey);
}

/** Each side commits to a nonce, and then reveals it. */
async function commitAndReveal(exchange: PairingExchange, confirm: Confirm): Promise<Pair<Uint8Array>> {
  const { isCentral, random } = exchange.link;
  const own = random.bytes(KEY_BYTES);
  const commitment = confirm(own, true);
  if (isCentral) exchange.send(Smp.confirm, { value: commitment });
  const { value: theirCommitment } = await exchange.receive(Smp.confirm);
  // A peer could otherwise pass by repeating what it gets.
  if (sameBytes(theirCommitment, commitment)) throw exchange.wrong('confirm value failed');
  exchange.send(isCentral ? Smp.random : Smp.confirm, { value: isCentral ? own : commitment });
  const { value: theirs } = await exchange.receive(Smp.random);
  if (!sameBytes(confirm(theirs, false), theirCommitment)) throw exchange.wrong('confirm value failed');
  if (!isCentral) exchange.send(Smp.random, { value: own });
  return ordered(exchange, own, theirs);
}

async function pairLegacy(exchange: PairingExchange, agreement: Agreement): Promise<Uint8Array> {
  const key = asKey(await passkeyOf(exchange, agreement));
  const request = Smp.request.write(agreement.request);
  const response = Smp.response.write(agreement.response);
  const [initiator, responder] = await commitAndReveal(exchange, (nonce) =>
    c1(key, nonce, request, response, ...addressesOf(exchange)),
  );
  return s1(key, responder, initiator);
}

async function exchangePublicKeys(
  exchange: PairingExchange,
): Promise<{ own: Uint8Array; theirs: Uint8Array; dhKey: Uint8Array }> {
  const { isCentral, random } = exchange.link;
  const privateKey = random.bytes(COORDINATE_BYTES);
  // Above zero, and below the curve's order.
  privateKey[COORDINATE_BYTES - 1] = 1 + random.below(0x7f);
  const own = keyPairOf(privateKey);
  if (isCentral) exchange.send(Smp.publicKey, own);
  const theirs = await exchange.receive(Smp.publicKey);
  const dhKey = sameBytes(theirs.x, own.x) ? undefined : own.dhKeyWith(theirs);
  if (!dhKey) throw exchange.refuse('DHKey check failed', "the other side's public key is not valid");
  if (!isCentral) exchange.send(Smp.publicKey, own);
  return { own: own.x, theirs: theirs.x, dhKey };
}

/** For Just Works and numeric comparison, only the responder commits. */
async function exchangeNonces(exchange: PairingExchange, confirm: Confirm): Promise<Pair<Uint8Array>> {
  const own = exchange.link.random.bytes(KEY_BYTES);
  if (!exchange.link.isCentral) {
    exchange.send(Smp.confirm, { value: confirm(own, true) });
    const { value: theirs } = await exchange.receive(Smp.random);
    exchange.send(Smp.random, { value: own });
    return [theirs, own];
  }
  const { value: commitment } = await exchange.receive(Smp.confirm);
  exchange.send(Smp.random, { value: own });
  const { value: theirs } = await exchange.receive(Smp.random);
  if (!sameBytes(confirm(theirs, false), commitment)) throw exchange.wrong('confirm value failed');
  return [own, theirs];
}

async function pairSecurely(exchange: PairingExchange, agreement: Agreement): Promise<Uint8Array> {
  const { part, request, response } = agreement;
  const { own, theirs, dhKey } = await exchangePublicKeys(exchange);
  const passkey = await passkeyOf(exchange, agreement);
  const confirmWith =
    (z: number): Confirm =>
    (nonce, isOwn) =>
      isOwn ? f4(own, theirs, nonce, z) : f4(theirs, own, nonce, z);
  const round = (bit: number): Promise<Pair<Uint8Array>> =>
    commitAndReveal(exchange, confirmWith(0x80 | ((passkey >> bit) & 1)));

  const hasPasskey = part === 'show' || part === 'enter';
  let [na, nb] = await (hasPasskey ? round(0) : exchangeNonces(exchange, confirmWith(0)));
  for (let bit = 1; hasPasskey && bit < PASSKEY_BITS; bit++) [na, nb] = await round(bit);
  if (part === 'compare')
    await exchange.ask('compare', passkeyText(g2(...ordered(exchange, own, theirs), na, nb) % PASSKEYS));

  const [a, b] = addressesOf(exchange);
  const { macKey, longTermKey } = f5(dhKey, na, nb, a, b);
  const capabilities = (side: PairingFeatures): Uint8Array =>
    Uint8Array.of(side.io, side.outOfBand, side.requirements);
  const ea = f6(macKey, na, nb, asKey(passkey), capabilities(request), a, b);
  const eb = f6(macKey, nb, na, asKey(passkey), capabilities(response), b, a);
  const { isCentral } = exchange.link;
  if (isCentral) exchange.send(Smp.dhKeyCheck, { value: ea });
  if (!sameBytes((await exchange.receive(Smp.dhKeyCheck)).value, isCentral ? eb : ea))
    throw exchange.wrong('DHKey check failed');
  if (!isCentral) exchange.send(Smp.dhKeyCheck, { value: eb });
  return longTermKey;
}

/** The most significant bytes go (2.3.4). */
export const shortened = (key: Uint8Array, size: number): Uint8Array => Uint8Array.from(key).fill(0, size);

export async function authenticate(exchange: PairingExchange, agreement: Agreement): Promise<Uint8Array> {
  const key = await (agreement.secureConnections ? pairSecurely : pairLegacy)(exchange, agreement);
  return shortened(key, agreement.keySize);
}
