// The options of a basic-mode channel (Core Vol 3 Part A 5).
export const DEFAULT_MTU = 672;
const MIN_MTU = 48;
export const ConfigResult = {
  success: 0,
  unacceptable: 1,
  rejected: 2,
  unknownOptions: 3,
  pending: 4,
} as const;

const Option = { mtu: 1, mode: 4, last: 7 };
const HINT = 0x80;
const BASIC_MODE = Buffer.of(Option.mode, 9, ...new Uint8Array(9));

export const mtuOption = (mtu: number): Buffer => Buffer.of(Option.mtu, 2, mtu, mtu >> 8);

/** The answer to a Configuration Request, and the MTU that it names. */
export function judge(options: Uint8Array): { result: number; options: Uint8Array; mtu?: number } {
  const unknown: number[] = [];
  const counterOffers = new Map<number, Buffer>();
  let mtu: number | undefined;
  for (let at = 0; at < options.length;) {
    const [flagged = 0, length = Infinity, low = 0, high = 0] = options.subarray(at, at + 4);
    const type = flagged & ~HINT;
    at += 2 + length;
    if (at > options.length || (type === Option.mtu && length !== 2))
      return { result: ConfigResult.rejected, options: new Uint8Array() };
    if (type === Option.mtu) mtu = low | (high << 8);
    if (type === Option.mtu && (mtu ?? 0) < MIN_MTU) counterOffers.set(type, mtuOption(MIN_MTU));
    else if (type === Option.mode && low !== 0) counterOffers.set(type, BASIC_MODE);
    else if ((type === 0 || type > Option.last) && !(flagged & HINT)) unknown.push(type);
  }
  if (unknown.length > 0)
    return { result: ConfigResult.unknownOptions, options: Uint8Array.from(unknown.slice(0, 32)) };
  if (counterOffers.size > 0)
    return { result: ConfigResult.unacceptable, options: Buffer.concat([...counterOffers.values()]) };
  return {
    result: ConfigResult.success,
    options: mtu === undefined ? new Uint8Array() : mtuOption(mtu),
    mtu,
  };
}
