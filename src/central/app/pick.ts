import { notFound, UnresolvedName } from '../../bluetooth/errors.js';
import { count } from '../../text/printable.js';

/** One of the matches of a lookup. Among several, it never guesses. */
export function pick<T>(matches: readonly T[], index: number | undefined, what: string): T {
  const chosen = matches[index ?? 0];
  if (chosen && (index !== undefined || matches.length === 1)) return chosen;
  const remedy = `Say which, with an index from 0 to ${matches.length - 1}.`;
  const message = `There ${matches.length === 1 ? 'is' : 'are'} ${count(matches.length, what)}. ${remedy}`;
  throw chosen ? new UnresolvedName(message) : notFound(message);
}
