import { distance } from 'fastest-levenshtein';

const simplify = (word: string): string => word.toLowerCase().replace(/[-_\s]/g, '');

/** The candidate that `word` is most likely a typo for, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = simplify(word).slice(0, 100);
  const sorted = (text: string): string => text.split('').sort().join('');
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const plain = simplify(candidate);
    // Swapped letters are one typo, though they count as two edits.
    const edits = plain !== typed && sorted(plain) === sorted(typed) ? 1 : distance(typed, plain);
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits];
  }
  return best;
}

/** `ü` may be typed as one character or as two. */
export const sameName = (a: string, b: string): boolean => a === b || a.normalize() === b.normalize();

const MOST_LISTED = 100;

export function listOf(words: readonly string[]): string {
  const rest = words.length - MOST_LISTED;
  return words.slice(0, MOST_LISTED).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
}

/** The remedy for an unknown name: the near one, if there is one, and all that there are. */
export function suggest(word: string, candidates: readonly string[], plural: string): string {
  if (candidates.length === 0) return `There are no ${plural}.`;
  const near = nearest(word, candidates);
  return `${near === undefined ? '' : `Did you mean "${near}"? `}The ${plural} are: ${listOf(candidates)}.`;
}
