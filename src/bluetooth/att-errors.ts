import { hexNumber } from './bytes.js';

/** 3.4.1.1 */
export const AttError = {
  invalidHandle: 0x01,
  readNotPermitted: 0x02,
  writeNotPermitted: 0x03,
  invalidPdu: 0x04,
  insufficientAuthentication: 0x05,
  requestNotSupported: 0x06,
  invalidOffset: 0x07,
  insufficientAuthorization: 0x08,
  prepareQueueFull: 0x09,
  attributeNotFound: 0x0a,
  attributeNotLong: 0x0b,
  encryptionKeySizeTooShort: 0x0c,
  invalidAttributeValueLength: 0x0d,
  unlikelyError: 0x0e,
  insufficientEncryption: 0x0f,
  unsupportedGroupType: 0x10,
  insufficientResources: 0x11,
  databaseOutOfSync: 0x12,
  valueNotAllowed: 0x13,
  writeRequestRejected: 0xfc,
  configurationImproper: 0xfd,
  procedureAlreadyInProgress: 0xfe,
  outOfRange: 0xff,
} as const;

export function describeAttError(code: number): string {
  const name = Object.entries(AttError).find(([, known]) => known === code)?.[0];
  const words = name?.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replace('pdu', 'PDU');
  return `${hexNumber(code)} (${words ?? (code >= 0x80 && code <= 0x9f ? 'application error' : 'reserved')})`;
}
