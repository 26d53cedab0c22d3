const OUR_JSON_REPORT = /^\{\s*"seed": \d+,\s*"passed":/;
const LIST = String.raw`\s*(#.*\n\s*)*[-[]`;

const hasKey = (text: string, before: string, key: string, after = ''): boolean =>
  new RegExp(`${before}["']?${key}["']?\\s*:${after}`, 'im').test(text);

/** A folder also holds other YAML and JSON. A scenario is known by its keys, so that a broken one still counts. */
export function hasScenarioKeys(text: string): boolean {
  if (OUR_JSON_REPORT.test(text)) return false;
  const [, indent = '', start] = /^([ \t]*)(?!---|\/[/*])([^\s#%])/m.exec(text) ?? [];
  const isFlow = start === '{' || text.trimStart().startsWith('/');
  const top = isFlow ? '\\W' : `^(${indent})?`;
  return (
    hasKey(text, top, 'devices', isFlow ? '\\s*\\{' : '') ||
    hasKey(text, '\\b', 'characteristics') ||
    (hasKey(text, top, 'tests', LIST) && hasKey(text, '\\b', 'steps'))
  );
}
