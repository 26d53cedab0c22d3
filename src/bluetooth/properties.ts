/** A characteristic's properties, from bit 0 up (Core Vol 3 Part G 3.3.1.1). */
export const PROPERTIES = [
  'broadcast',
  'read',
  'writeWithoutResponse',
  'write',
  'notify',
  'indicate',
  'signedWrite',
  'extendedProperties',
] as const;

/** The bits of descriptor 0x2900 (3.3.3.1). */
export const EXTENDED_PROPERTIES = ['reliableWrite', 'writableAuxiliaries'] as const;

export type Property = (typeof PROPERTIES)[number] | (typeof EXTENDED_PROPERTIES)[number];

export function toBits(names: readonly Property[], chosen: readonly Property[]): number {
  return names.reduce((bits, name, bit) => (chosen.includes(name) ? bits | (1 << bit) : bits), 0);
}

export function fromBits(names: readonly Property[], bits: number): Property[] {
  return names.filter((_, bit) => bits & (1 << bit));
}

/** The bits of descriptor 0x2902 (3.3.3.3). */
export const Subscription = { notify: 1, indicate: 2 } as const;
export type SubscriptionKind = keyof typeof Subscription;

export const WRITES: Property[] = ['write', 'writeWithoutResponse', 'signedWrite'];
export const UPDATES: Property[] = ['notify', 'indicate'];

export const notifies = (properties: readonly Property[]): boolean =>
  UPDATES.some((name) => properties.includes(name));
