const DEFAULT_RSSI = -55;

/** How well one controller hears and is heard. */
export interface Signal {
  inRange: boolean;
  /** The share of packets lost, from 0 to 1. */
  loss: number;
  rssi: number | undefined;
}

export const CLEAR_SIGNAL: Signal = { inRange: true, loss: 0, rssi: undefined };

export function lossBetween(a: Signal, b: Signal): number {
  return a.inRange && b.inRange ? 1 - (1 - a.loss) * (1 - b.loss) : 1;
}

export function rssiBetween(a: Signal, b: Signal): number {
  return Math.min(a.rssi ?? b.rssi ?? DEFAULT_RSSI, b.rssi ?? a.rssi ?? DEFAULT_RSSI);
}
