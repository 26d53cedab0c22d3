import type { AirEntry } from '../story/model.js';

/** True if the text has each of the filter's words. */
export function hasWords(filter: string, text: string): boolean {
  const lower = text.toLowerCase();
  return filter
    .toLowerCase()
    .split(/\s+/)
    .every((word) => lower.includes(word));
}

export const matches = (filter: string, { text, central, device }: AirEntry): boolean =>
  hasWords(filter, `${text} ${central} ${device}`);
