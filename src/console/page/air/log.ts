// What the page keeps of the air.
import { signal } from '@preact/signals';
import type { AirEntry } from '../../../story/model.js';
import { matches } from '../../filter.js';
import { KEPT } from '../../protocol.js';
import { folded, type Row } from './fold.js';

export const filter = signal('');
export const allRows = signal<Row[]>([]);
/** They have their own room, so that no flood pushes them out. */
export const matchingRows = signal<Row[]>([]);
let latest: AirEntry[] = [];

const matching = (entries: AirEntry[]): AirEntry[] =>
  filter.value.trim() === '' ? [] : entries.filter((entry) => matches(filter.value, entry));

export function takeEntries(entries: AirEntry[], replace: boolean): void {
  if (replace) [latest, allRows.value, matchingRows.value] = [[], [], []];
  allRows.value = folded(
    allRows.value,
    entries,
    latest.at(-1)?.number ?? (entries[0]?.number ?? 1) - 1,
  ).slice(-KEPT.air);
  matchingRows.value = folded(matchingRows.value, matching(entries)).slice(-KEPT.air);
  latest = [...latest, ...entries].slice(-KEPT.air);
}

export function setFilter(text: string): void {
  const known = new Set([
    ...[...allRows.value, ...matchingRows.value].flatMap(({ entries }) => entries),
    ...latest,
  ]);
  filter.value = text;
  matchingRows.value = folded([], matching([...known].sort((a, b) => a.number - b.number))).slice(-KEPT.air);
}
