import { statSync } from 'node:fs';

export const SKETCH_EXTENSION = /\.(ino|pde|cpp|cc|cxx)$/i;

export const isFolder = (path: string): boolean =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
