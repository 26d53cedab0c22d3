// The PHYs of LE, and how long their packets take (Core Vol 6 Part B 2.1 and 2.2).

/** As HCI numbers them. In a set of PHYs, the bit of each is one lower. */
export const Phy = { '1M': 1, '2M': 2, coded: 3 } as const;
export type PhyName = keyof typeof Phy;
export const PHY_NAMES = ['1M', '2M', 'coded'] as const;
export const ALL_PHYS = 0b111;

export const bitOf = (phy: number): number => 1 << (phy - 1);
export const physIn = (bits: number): number[] => Object.values(Phy).filter((phy) => bits & bitOf(phy));

/** What a controller sends with. The coded PHY takes 2 or 8 symbols for each bit. */
export interface Modulation {
  phy: number;
  symbols: 2 | 8;
}

export function packetUs(size: number, { phy, symbols }: Modulation): number {
  if (phy === Phy['1M']) return (size + 10) * 8;
  return phy === Phy['2M'] ? (size + 11) * 4 : 376 + ((size + 5) * 8 + 3) * symbols;
}

export interface DataLength {
  octets: number;
  time: number;
}

/** Core Vol 6 Part B 4.5.10 */
export const SHORTEST_LENGTH: DataLength = { octets: 27, time: 328 };
export const LONGEST_LENGTH: DataLength = { octets: 251, time: 17_040 };
const MIC_BYTES = 4;

/** The payload of the longest packet that fits both limits. The shortest length always does. */
export function payloadWithin({ octets, time }: DataLength, modulation: Modulation): number {
  let size = octets;
  while (size > SHORTEST_LENGTH.octets && packetUs(size + MIC_BYTES, modulation) > time) size--;
  return size;
}
