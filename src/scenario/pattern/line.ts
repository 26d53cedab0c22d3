// A rule's `line`: text, in which one * stands for any.

export interface LineOptions {
  ignoreCase?: boolean;
  ignoreSpaces?: boolean;
}

export function normalLine(text: string, { ignoreCase, ignoreSpaces }: LineOptions): string {
  const squeezed = ignoreSpaces ? text.replaceAll(' ', '') : text;
  return ignoreCase ? squeezed.toUpperCase() : squeezed;
}

/** What stands for the pattern's `*`; undefined if the line doesn't match. */
export function matchLine(
  pattern: string,
  line: string,
  { ignoreCase, ignoreSpaces }: LineOptions,
): string | undefined {
  const same = (a: string, b: string): boolean =>
    normalLine(a, { ignoreCase }) === normalLine(b, { ignoreCase });
  const [start = '', end] = normalLine(pattern, { ignoreSpaces }).split('*');
  const text = normalLine(line, { ignoreSpaces });
  if (end === undefined) return same(start, text) ? '' : undefined;
  const endsAt = text.length - end.length;
  return endsAt >= start.length && same(start, text.slice(0, start.length)) && same(end, text.slice(endsAt))
    ? text.slice(start.length, endsAt)
    : undefined;
}
