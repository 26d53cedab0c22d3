const CLEAR_LINE = '\r\x1b[K';

/** A last line that counts the tests, on a terminal only. */
export function testProgress(total: number): { show(done?: number): void; clear(): void } {
  const shows = process.stderr.isTTY && process.env.TERM !== 'dumb';
  const write = (text: string): void => void (shows && process.stderr.write(CLEAR_LINE + text));
  let last = 0;
  return {
    show: (done = last) => write(`${(last = done)} of ${total} tests`),
    clear: () => write(''),
  };
}
