// Folds repeats, and writes bytes as people read them.
import { sameBytes, toHex } from '../../bluetooth/bytes.js';
import { LONGEST_DURATION_US, MILLISECOND_US } from '../../text/duration.js';
import { isSameRhythm, type Exchange, type Timed } from './exchanges.js';

/** Packets that are closer than this are sent together. */
const SHORTEST_GAP_US = 5 * MILLISECOND_US;
/** An expression has a limit. */
const MAX_TEXT_BYTES = 900;

export interface Run<T> {
  first: T;
  times: number;
}

export function runsOf<T>(all: T[], isAlike: (first: T, next: T) => boolean): Run<T>[] {
  const runs: Run<T>[] = [];
  for (const each of all) {
    const last = runs.at(-1);
    if (last && isAlike(last.first, each)) last.times++;
    else runs.push({ first: each, times: 1 });
  }
  return runs;
}

export const isSameMessage = (a: Timed, b: Timed): boolean =>
  a.characteristic === b.characteristic && sameBytes(a.value, b.value);

export interface Reply extends Run<Timed> {
  /** Before each of them. */
  gapUs: number;
}

/** Equal packets at a steady rate become one. */
export function foldedReplies({ cause, replies }: Exchange<Timed>): Reply[] {
  let clockUs = cause.atUs;
  const spaced = replies.map((first) => {
    const gapUs =
      first.atUs - clockUs < SHORTEST_GAP_US ? 0 : Math.min(first.atUs - clockUs, LONGEST_DURATION_US / 1000);
    if (gapUs > 0) clockUs = first.atUs;
    return { first, gapUs };
  });
  let at = 0;
  return runsOf(spaced, (a, b) => isSameMessage(a.first, b.first) && isSameRhythm(b.gapUs, a.gapUs)).map(
    ({ first: { first }, times }) => {
      const meanUs = spaced.slice(at, (at += times)).reduce((sum, { gapUs }) => sum + gapUs, 0) / times;
      return { first, times, gapUs: meanUs < MILLISECOND_US ? 0 : meanUs };
    },
  );
}

/** In the notation for bytes. */
export function notation(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  const isText =
    /^[ -~\r\n]*$/.test(text) &&
    (text === '' || /\w\w\w|\w[\r\n]/.test(text)) &&
    bytes.length <= MAX_TEXT_BYTES;
  return isText
    ? `text('${text.replace(/['\\]/g, '\\$&').replaceAll('\r', '\\r').replaceAll('\n', '\\n')}')`
    : toHex(bytes);
}

/** With ?? where they differ. They are all of one length. */
export function commonPattern(all: Buffer[]): string {
  const [first = Buffer.alloc(0)] = all;
  const cells = [...first].map((byte, at) =>
    all.every((each) => each[at] === byte) ? toHex(Uint8Array.of(byte)) : ' ?? ',
  );
  return cells.join('').replaceAll('  ', ' ').trim();
}
