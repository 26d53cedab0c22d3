import { statSync } from 'node:fs';

export const SKETCH_EXTENSION = /\.(ino|pde|cpp|cc|cxx|c)$/i;
export const XML_EXTENSION = /\.xml$/i;

export const isFolder = (path: string): boolean =>
  statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

/** All that is imported, apart from captures. */
export const isFirmware = (path: string): boolean =>
  SKETCH_EXTENSION.test(path) || XML_EXTENSION.test(path) || isFolder(path);
