// Hermes has neither Buffer nor TextDecoder.

export const bytesOfHex = (hex: string): number[] =>
  (hex.match(/../g) ?? []).map((pair) => parseInt(pair, 16));

export const hexOfBytes = (bytes: readonly number[]): string =>
  bytes.map((byte) => (byte & 0xff).toString(16).padStart(2, '0')).join('');

export const base64OfHex = (hex: string): string => btoa(String.fromCharCode(...bytesOfHex(hex)));

/** Undefined for what is not Base64. */
export function hexOfBase64(text: unknown): string | undefined {
  if (typeof text !== 'string') return undefined;
  try {
    return hexOfBytes(Array.from(atob(text), (character) => character.charCodeAt(0)));
  } catch {
    return undefined;
  }
}

/** A manufacturer's data as it is on the air, after its company. */
export const withCompany = ({ company, data }: { company: number; data: string }): string =>
  hexOfBytes([company, company >> 8]) + data;

const BASE = '-0000-1000-8000-00805f9b34fb';

/** Undefined for what is not a UUID. */
export function wholeUuid(given: string): string | undefined {
  const uuid = String(given).toLowerCase();
  if (/^([0-9a-f]{4}){1,2}$/.test(uuid)) return uuid.padStart(8, '0') + BASE;
  return /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(uuid) ? uuid : undefined;
}

export const shortestUuid = (uuid: string): string =>
  uuid.startsWith('0000') && uuid.endsWith(BASE) ? uuid.slice(4, 8) : uuid;

/** In UTF-8. */
export const hexOfText = (text: string): string =>
  encodeURIComponent(text).replace(
    /%(..)|./g,
    (found, digits?: string) => digits?.toLowerCase() ?? hexOfBytes([found.charCodeAt(0)]),
  );
