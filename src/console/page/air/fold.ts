// Folds a flood of like packets into one row, so that the rest stays in sight.
import type { AirEntry } from '../../../story/model.js';

/** So many of a stream are shown one by one first, since an answer may come in several. */
const UNFOLDED = 5;
const FLOOD_GAP_MS = 100;
/** How far back a stream's row is sought, when several streams take turns. */
const LOOK_BACK = 40;
const KEPT_OF_EACH = 20;

export interface Row {
  /** Of its first packet. */
  number: number;
  /** The latest, oldest first. */
  entries: AirEntry[];
  times: number;
  /** How many rows of its stream came just before it. */
  streak: number;
  /** Packets before it or among its own that the page never got. */
  missed: number;
}

function lastOfStream(rows: readonly Row[], { stream }: AirEntry): number {
  for (let at = rows.length - 1; stream !== undefined && at >= Math.max(0, rows.length - LOOK_BACK); at--) {
    const other = rows[at]?.entries[0]?.stream;
    if (other === stream) return at;
    if (other === undefined) break;
  }
  return -1;
}

/** `lastNumber` is that of the packet before these, where gaps count. */
export function folded(known: readonly Row[], entries: readonly AirEntry[], lastNumber?: number): Row[] {
  const rows = [...known];
  for (const [index, entry] of entries.entries()) {
    const missed =
      lastNumber === undefined ? 0 : entry.number - (entries[index - 1]?.number ?? lastNumber) - 1;
    const at = lastOfStream(rows, entry);
    const [row, last] = [rows[at], rows[at]?.entries.at(-1)];
    const repeats = last && (last.text === entry.text || entry.atMs - last.atMs < FLOOD_GAP_MS);
    if (
      row &&
      repeats &&
      (row.streak >= UNFOLDED || (last.text === entry.text && last.revealed === entry.revealed))
    )
      rows[at] = {
        ...row,
        entries: [...row.entries.slice(1 - KEPT_OF_EACH), entry],
        times: row.times + 1,
        missed: row.missed + missed,
      };
    else
      rows.push({
        number: entry.number,
        entries: [entry],
        times: 1,
        streak: row && repeats ? row.streak + 1 : 0,
        missed,
      });
  }
  return rows;
}
