import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { uuidNames } from '../../sim/stacks/names.js';
import type { PageSetup } from './protocol.js';

/** What gives a page its navigator.bluetooth. */
export function pageScript(setup: Omit<PageSetup, 'names'>): string {
  const code = readFileSync(createRequire(import.meta.url).resolve('#web-bluetooth-page'), 'utf8');
  return `(function (bluerigSetup) {\n${code}\n})(${JSON.stringify({ ...setup, names: uuidNames() })});\n`;
}
