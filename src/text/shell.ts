/** Between double quotes, Windows takes a backslash as it is unless a quote follows. */
const forWindows = (text: string): string =>
  /^[\w.\\/:=+-]+$/.test(text)
    ? text
    : `"${text.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) => slashes + slashes + quote + quote)}"`;

function forPosix(text: string): string {
  if (/^[\w./:=@+,-]+$/.test(text)) return text;
  return /["$`!\\]/.test(text) ? `'${text.replaceAll("'", `'\\''`)}'` : `"${text}"`;
}

/** One argument of a command that is printed to be pasted into this system's shell. */
export const shellWord = (text: string): string =>
  (globalThis as { process?: { platform: string } }).process?.platform === 'win32'
    ? forWindows(text)
    : forPosix(text);

/** bluerig is installed in a project, and so is not on the PATH. A sweep's replay is no command, and stays as it is. */
export const withNpx = (replay: string): string => replay.replace(/^bluerig /, 'npx bluerig ');
