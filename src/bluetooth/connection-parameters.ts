// How a peripheral asks for other connection parameters (Core Vol 3 Part A 4.20 and 4.21).

import { INTERVAL_UNIT_US, TIMEOUT_UNIT_US } from './hci.js';

const REQUEST = 0x12;
const RESPONSE = 0x13;
const KEYS = ['minInterval', 'maxInterval', 'latency', 'timeout'] as const;

/** In the units of HCI. */
export type ParameterRange = Record<(typeof KEYS)[number], number>;

/** Core Vol 4 Part E 7.8.12 */
export const isValidRange = ({ minInterval, maxInterval, latency, timeout }: ParameterRange): boolean =>
  minInterval >= 6 &&
  minInterval <= maxInterval &&
  maxInterval <= 0x0c80 &&
  latency <= 0x01f3 &&
  timeout >= 0x0a &&
  timeout <= 0x0c80 &&
  timeout * TIMEOUT_UNIT_US > (1 + latency) * maxInterval * INTERVAL_UNIT_US * 2;

export const parameterRequest = (id: number, range: ParameterRange): Buffer =>
  Buffer.of(REQUEST, id, 8, 0, ...KEYS.flatMap((key) => [range[key], range[key] >> 8]));

export const parameterRefusal = (id: number): Buffer => Buffer.of(RESPONSE, id, 2, 0, 1, 0);

export function readParameterRequest(pdu: Buffer): ParameterRange | undefined {
  if (pdu[0] !== REQUEST || pdu.length !== 12) return undefined;
  return Object.fromEntries(KEYS.map((key, at) => [key, pdu.readUInt16LE(4 + at * 2)])) as ParameterRange;
}
