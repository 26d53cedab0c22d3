import { formatExcerpt, formatPlace } from '../../scenario/problem.js';
import { PLAIN, type Colors } from '../../text/colors.js';
import { printable } from '../../text/printable.js';
import type { Exchange, Failure } from '../results.js';

const ARROWS = { toDevice: '→', toCentral: '←' };
const LONGEST_EXCHANGE = 140;

function formatExchanges(exchanges: Exchange[], colors: Colors): string[] {
  const rows = exchanges.map(({ atMs, central, device, direction, text }) => ({
    time: `${(atMs / 1000).toFixed(3)}s`,
    parties: printable(`${central} ${direction ? ARROWS[direction] : '·'} ${device}`),
    text: printable(text.length > LONGEST_EXCHANGE ? `${text.slice(0, LONGEST_EXCHANGE)}…` : text),
  }));
  const widest = (key: 'time' | 'parties'): number => Math.max(...rows.map((row) => row[key].length));
  return rows.map(
    ({ time, parties, text }) =>
      `  ${colors.dim(`${time.padStart(widest('time'))}  ${parties.padEnd(widest('parties'))}`)}  ${text}`,
  );
}

/** Why a test failed, in lines that every reporter shares. */
export function formatFailure(failure: Failure, colors: Colors = PLAIN): string[] {
  const { place, message, expected, actual, hint, exchanges, replay } = failure;
  const paragraphs = [
    [
      `${colors.cyan(printable(formatPlace(place)))}: ${printable(message)}`,
      ...formatExcerpt(place).map((line) => colors.dim(`  ${line}`)),
    ],
    expected === undefined
      ? []
      : [
          `expected  ${colors.green(printable(expected))}`,
          `actual    ${colors.red(printable(actual ?? ''))}`,
        ],
    hint === undefined ? [] : [printable(hint)],
    exchanges.length === 0 ? [] : ['Last on the air:', ...formatExchanges(exchanges, colors)],
    [`Replay: ${printable(replay)}`],
  ];
  return paragraphs
    .filter(({ length }) => length > 0)
    .flatMap((lines, index) => (index === 0 ? lines : ['', ...lines]));
}
