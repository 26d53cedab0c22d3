// Controller error codes (Core Vol 1 Part F), which are also the reasons for a disconnection.
import { hexNumber } from './bytes.js';

export const Status = {
  success: 0x00,
  unknownCommand: 0x01,
  unknownConnection: 0x02,
  pageTimeout: 0x04,
  authenticationFailure: 0x05,
  keyMissing: 0x06,
  memoryFull: 0x07,
  connectionLimit: 0x09,
  connectionExists: 0x0b,
  commandDisallowed: 0x0c,
  limitedResources: 0x0d,
  unacceptableAddress: 0x0f,
  acceptTimeout: 0x10,
  unsupportedValue: 0x11,
  invalidParameters: 0x12,
  repeatedAttempts: 0x17,
  pairingNotAllowed: 0x18,
  roleChangeNotAllowed: 0x21,
  procedureCollision: 0x23,
  advertisingTimeout: 0x3c,
  unknownAdvertisingSet: 0x42,
  limitReached: 0x43,
  packetTooLong: 0x45,
} as const;

/** By the names that scenario files use. */
export const Reason = {
  'authentication-failure': 0x05,
  'supervision-timeout': 0x08,
  'remote-user': 0x13,
  'low-resources': 0x14,
  'power-off': 0x15,
  'local-host': 0x16,
  'unsupported-feature': 0x1a,
  'response-timeout': 0x22,
  'instant-passed': 0x28,
  'unacceptable-parameters': 0x3b,
  'mic-failure': 0x3d,
  'failed-to-establish': 0x3e,
} as const;

export type ReasonName = keyof typeof Reason;

export function describeReason(reason: number): string {
  const name = Object.entries(Reason).find(([, code]) => code === reason)?.[0];
  return name ? `${name}, ${hexNumber(reason)}` : hexNumber(reason);
}
