import { toHex } from '../bluetooth/bytes.js';
import type { TraceEntry } from '../rig/trace.js';
import { MILLISECOND_US } from '../text/duration.js';
import type { AirEntry } from './model.js';

const STREAM = /^(Notify|Indicate|Write without response) .*?(?= = )|^Confirm$/;

export function airEntry(entry: TraceEntry): AirEntry {
  const { number, atUs, central, device, direction, bytes } = entry;
  const description = entry.describe();
  const [subject] = STREAM.exec(description.text) ?? [];
  return {
    number,
    atMs: atUs / MILLISECOND_US,
    central,
    device,
    direction,
    hex: bytes && toHex(bytes),
    ...description,
    stream: subject && `${central} ${device} ${subject}`,
  };
}
