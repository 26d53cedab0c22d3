// The check takes its commands and configurations from the manual, so that it tries what a user reads.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../fingerprint.js';

export const startPage = readFileSync(join(root, 'docs/start/react-native.md'), 'utf8');
export const referencePage = readFileSync(join(root, 'docs/react-native.md'), 'utf8');

export const blocks = (page, language) =>
  [...page.matchAll(new RegExp(`^\`{3}${language}\\n([^]*?)^\`{3}`, 'gm'))].map(([, code]) => code);
