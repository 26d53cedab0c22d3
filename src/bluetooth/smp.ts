// The Security Manager Protocol. Section numbers are of Core Vol 3 Part H.
import { Pdu } from './att.js';
import { hexNumber } from './bytes.js';
import { address, bytes, u16, u8, type Fields } from './layout.js';

export const SMP_TIMEOUT_US = 30_000_000; // 3.4
export const KEY_SIZES = { min: 7, max: 16 } as const;

/** In the order of their numbers (3.5.1). */
export const IO_CAPABILITIES = ['display', 'displayYesNo', 'keyboard', 'none', 'keyboardDisplay'] as const;
export type IoCapability = (typeof IO_CAPABILITIES)[number];

/** The bits of AuthReq (3.5.1). */
export const Requirement = { bonding: 0x01, mitm: 0x04, secureConnections: 0x08 } as const;
/** The bits that say which keys a side hands out (3.6.1). */
export const Distribution = { encryption: 0x01, identity: 0x02, signing: 0x04 } as const;

const features = {
  io: u8,
  outOfBand: u8,
  requirements: u8,
  keySize: u8,
  initiatorKeys: u8,
  responderKeys: u8,
};
const value = { value: bytes(16) };

export const Smp = {
  request: new Pdu(0x01, 'Pairing Request', features), // 3.5.1
  response: new Pdu(0x02, 'Pairing Response', features), // 3.5.2
  confirm: new Pdu(0x03, 'Pairing Confirm', value), // 3.5.3
  random: new Pdu(0x04, 'Pairing Random', value), // 3.5.4
  failed: new Pdu(0x05, 'Pairing Failed', { reason: u8 }), // 3.5.5
  key: new Pdu(0x06, 'Encryption Information', value), // 3.6.2
  identification: new Pdu(0x07, 'Central Identification', { diversifier: u16, random: bytes(8) }), // 3.6.3
  identity: new Pdu(0x08, 'Identity Information', value), // 3.6.4
  identityAddress: new Pdu(0x09, 'Identity Address Information', { type: u8, address }), // 3.6.5
  signing: new Pdu(0x0a, 'Signing Information', value), // 3.6.6
  securityRequest: new Pdu(0x0b, 'Security Request', { requirements: u8 }), // 3.6.7
  publicKey: new Pdu(0x0c, 'Pairing Public Key', { x: bytes(32), y: bytes(32) }), // 3.5.6
  dhKeyCheck: new Pdu(0x0d, 'Pairing DHKey Check', value), // 3.5.7
  keypress: new Pdu(0x0e, 'Keypress Notification', { type: u8 }), // 3.5.8
};

export type PairingFeatures = Parameters<typeof Smp.request.write>[0];

export function smpCommandOf(pdu: Uint8Array): Pdu<Fields> | undefined {
  return Object.values(Smp).find(({ opcode }) => opcode === pdu[0]);
}

/** 3.5.5 */
export const PairingFailure = {
  'passkey entry failed': 0x01,
  'out-of-band data not available': 0x02,
  'authentication requirements': 0x03,
  'confirm value failed': 0x04,
  'pairing not supported': 0x05,
  'encryption key size': 0x06,
  'command not supported': 0x07,
  'unspecified reason': 0x08,
  'repeated attempts': 0x09,
  'invalid parameters': 0x0a,
  'DHKey check failed': 0x0b,
  'numeric comparison failed': 0x0c,
} as const;
export type PairingFailureName = keyof typeof PairingFailure;

export const pairingFailed = (reason: number): Buffer => Smp.failed.write({ reason });

export function describePairingFailure(reason: number): string {
  const name = Object.entries(PairingFailure).find(([, code]) => code === reason)?.[0];
  return name ? `${hexNumber(reason)} (${name})` : hexNumber(reason);
}
