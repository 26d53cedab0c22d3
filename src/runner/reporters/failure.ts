import { formatPackets } from '../../rig/last-packets.js';
import { formatExcerpt, formatPlace } from '../../scenario/problem.js';
import { PLAIN, type Colors } from '../../text/colors.js';
import { printable } from '../../text/printable.js';
import { withNpx } from '../../text/shell.js';
import type { Failure } from '../results.js';

/** Why a test failed, in lines that every reporter shares. */
export function formatFailure(failure: Failure, colors: Colors = PLAIN): string[] {
  const { place, message, expected, actual, hint, exchanges, output, replay } = failure;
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
    output
      ? [
          'Last from the program:',
          ...(output.length > 0 ? output : ['(nothing)']).map((line) => `  ${printable(line.slice(0, 200))}`),
        ]
      : [],
    exchanges.length === 0 ? [] : ['Last on the air:', ...formatPackets(exchanges, colors)],
    [`Replay: ${printable(withNpx(replay))}`],
  ];
  return paragraphs
    .filter(({ length }) => length > 0)
    .flatMap((lines, index) => (index === 0 ? lines : ['', ...lines]));
}
