import type { Warning } from '../import/clone.js';
import { formatPlace } from '../scenario/problem.js';
import { COLORED, PLAIN, type Colors } from '../text/colors.js';
import { printable, printableLines } from '../text/printable.js';

export const ExitStatus = { fine: 0, failed: 1, wrongInput: 2 } as const;

/** With this, `bluerig test` starts a process like itself. */
export const WORKER_FLAG = '--test-worker';

export function stdoutColors(): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR || FORCE_COLOR === '0') return PLAIN;
  return FORCE_COLOR || (process.stdout.isTTY && TERM !== 'dumb') ? COLORED : PLAIN;
}

/** Results go to stdout. */
export const print = (text: string): void => void process.stdout.write(text);

/** Everything else goes to stderr. */
export const tell = (message: string): void => void process.stderr.write(`${printableLines(message)}\n`);

// JSON.stringify leaves these as they are, and some terminals obey them.
export const formatJson = (data: unknown): string =>
  `${JSON.stringify(data, null, 2).replace(/[\u007f-\u009f\u202a-\u202e\u2066-\u2069]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}\n`;

export function tellWarnings(warnings: readonly Warning[]): void {
  for (const { place, message } of warnings) tell(printable(`${formatPlace(place)}: warning: ${message}`));
}
