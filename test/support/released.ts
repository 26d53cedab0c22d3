import { readdirSync } from 'node:fs';
import { fixture } from './files.js';

/** Each release by its commit, with the folder of what it gave and stored. Nothing in such a folder is ever changed. */
export const releases = readdirSync(fixture('released')).map((commit) => [
  commit,
  fixture(`released/${commit}`),
]);
