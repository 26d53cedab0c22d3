export const MILLISECOND_US = 1000;
export const SECOND_US = 1_000_000;

const UNITS_US = { d: 86_400 * SECOND_US, h: 3600 * SECOND_US, m: 60 * SECOND_US, s: SECOND_US, ms: 1000 };
const PART = /(\d+(?:\.\d+)?)\s*(ms|s|min|m|h|d)\s*/gy;

export const LONGEST_DURATION_US = 3650 * UNITS_US.d;
export const DURATION_ADVICE = 'Write a number and a unit, such as 250ms, 10s, 5m, 2h or 1h30m, up to 3650d.';

/** Whole microseconds in `250ms`, `1.5 s` or `1h30m`; undefined for anything else. */
export function parseDurationUs(text: string): number | undefined {
  const trimmed = text.trim();
  let totalUs = 0;
  let length = 0;
  for (const [part, amount, unit] of trimmed.matchAll(PART)) {
    totalUs += Number(amount) * UNITS_US[(unit === 'min' ? 'm' : unit) as keyof typeof UNITS_US];
    length += part.length;
  }
  const whole = length > 0 && length === trimmed.length;
  return whole && totalUs <= LONGEST_DURATION_US ? Math.round(totalUs) : undefined;
}

/** The reverse of parseDurationUs, to the millisecond. */
export function formatDuration(durationUs: number): string {
  const ms = Math.round(durationUs / MILLISECOND_US);
  if (ms < 1000) return `${ms}ms`;
  const parts: [number, string][] = [
    [Math.floor(ms / 3_600_000), 'h'],
    [Math.floor(ms / 60_000) % 60, 'm'],
    [(ms % 60_000) / 1000, 's'],
  ];
  return parts.map(([amount, unit]) => (amount > 0 ? `${amount}${unit}` : '')).join('');
}
