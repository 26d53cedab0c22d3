// The class of device (Assigned Numbers 2.8): a major class in bits 8 to 12, and a minor one below.
const MAJOR = 0x1f00;

/** A class belongs to a kind if it has the kind's bits under its mask. The narrower kinds come first. */
export const DEVICE_KINDS = {
  keyboard: { bits: 0x0540, mask: MAJOR | 0x40 },
  pointer: { bits: 0x0580, mask: MAJOR | 0x80 },
  computer: { bits: 0x0100, mask: MAJOR },
  phone: { bits: 0x0200, mask: MAJOR },
  network: { bits: 0x0300, mask: MAJOR },
  audio: { bits: 0x0400, mask: MAJOR },
  peripheral: { bits: 0x0500, mask: MAJOR },
  imaging: { bits: 0x0600, mask: MAJOR },
  wearable: { bits: 0x0700, mask: MAJOR },
  toy: { bits: 0x0800, mask: MAJOR },
  health: { bits: 0x0900, mask: MAJOR },
  uncategorized: { bits: 0x1f00, mask: MAJOR },
} as const;

export type DeviceKind = keyof typeof DEVICE_KINDS;
export const KIND_NAMES = Object.keys(DEVICE_KINDS) as DeviceKind[];

export const kindOf = (deviceClass: number): DeviceKind | undefined =>
  KIND_NAMES.find((kind) => (deviceClass & DEVICE_KINDS[kind].mask) === DEVICE_KINDS[kind].bits);
