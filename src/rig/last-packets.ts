// The last packets, as failure reports show them.

import type { Colors } from '../text/colors.js';
import { MILLISECOND_US } from '../text/duration.js';
import { printable } from '../text/printable.js';
import type { Trace } from './trace.js';

export interface PacketSummary {
  atMs: number;
  central: string;
  device: string;
  direction: 'toDevice' | 'toCentral' | undefined;
  text: string;
}

export function summariesOf(trace: Trace): PacketSummary[] {
  return trace.since().map((entry) => {
    const { atUs, central, device, direction } = entry;
    return { atMs: atUs / MILLISECOND_US, central, device, direction, text: entry.describe().text };
  });
}

const ARROWS = { toDevice: '→', toCentral: '←' };
const LONGEST_TEXT = 140;

export function formatPackets(exchanges: PacketSummary[], colors: Colors): string[] {
  const rows = exchanges.map(({ atMs, central, device, direction, text }) => ({
    time: `${(atMs / 1000).toFixed(3)}s`,
    parties: printable(`${central} ${direction ? ARROWS[direction] : '·'} ${device}`),
    text: printable(text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text),
  }));
  const widest = (key: 'time' | 'parties'): number => Math.max(...rows.map((row) => row[key].length));
  return rows.map(
    ({ time, parties, text }) =>
      `  ${colors.dim(`${time.padStart(widest('time'))}  ${parties.padEnd(widest('parties'))}`)}  ${text}`,
  );
}

/** Appends text to an error's message and to its stack, since test reporters show one or the other. */
export function addToMessage(error: unknown, text: string): void {
  if (typeof error !== 'object' || error === null) return;
  const { message, stack } = error as { message?: unknown; stack?: unknown };
  if (typeof message !== 'string') return;
  const longer = `${message}\n\n${text}`;
  Reflect.defineProperty(error, 'message', { value: longer, writable: true, configurable: true });
  if (typeof stack === 'string')
    Reflect.set(
      error,
      'stack',
      stack.replace(message, () => longer),
    );
}
