// The Security Manager Protocol. Section numbers are of Core Vol 3 Part H.
import { hexNumber } from './bytes.js';

/** 3.3; `size` includes the code. */
export const Smp = {
  request: { code: 0x01, size: 7, name: 'Pairing Request' },
  response: { code: 0x02, size: 7, name: 'Pairing Response' },
  confirm: { code: 0x03, size: 17, name: 'Pairing Confirm' },
  random: { code: 0x04, size: 17, name: 'Pairing Random' },
  failed: { code: 0x05, size: 2, name: 'Pairing Failed' },
  key: { code: 0x06, size: 17, name: 'Encryption Information' },
  identification: { code: 0x07, size: 11, name: 'Central Identification' },
} as const;

export function smpCommandOf(pdu: Uint8Array): (typeof Smp)[keyof typeof Smp] | undefined {
  return Object.values(Smp).find(({ code }) => code === pdu[0]);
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
} as const;

export const pairingFailed = (reason: number): Buffer => Buffer.of(Smp.failed.code, reason);

export function describePairingFailure(reason: number): string {
  const name = Object.entries(PairingFailure).find(([, code]) => code === reason)?.[0];
  return name ? `${hexNumber(reason)} (${name})` : hexNumber(reason);
}
