import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../fingerprint.js';
import { commandFacts } from './commands.js';
import { typeFacts } from './types.js';

const routeFacts = () =>
  execFileSync(process.execPath, [join(root, 'scripts/surface/routes.js')], { encoding: 'utf8' })
    .trim()
    .split('\n');

/** All that a program can rely on in the built package, one fact in a line. */
export function surfaceOf(program, isKnown) {
  const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.entries(exports).map(([path, { types }]) => [`bluerig${path.slice(1)}`, types]);
  const typed = entries.filter(([, types]) => types).map(([name, types]) => [name, join(root, types)]);
  const facts = [
    ...entries.map(([name]) => `${name} is an entry point`),
    ...Object.keys(bin).map((name) => `${name} is installed as a program`),
    ...typeFacts(Object.fromEntries(typed), isKnown),
    ...commandFacts(program, '$ bluerig'),
    ...routeFacts(),
  ];
  return facts.sort((a, b) => (a < b ? -1 : 1));
}
