// dist/stacks.cjs, which scripts/bundle-stacks.js writes.
import { createRequire } from 'node:module';

type ModuleFactory = (
  module: { exports: unknown },
  require: (name: string) => unknown,
  process: object,
  setTimeout: (run: () => void) => void,
  console: object,
) => void;

/** By path inside the package, without the extension. An import would scan all of it for its exports first. */
export const stacks = createRequire(import.meta.url)('#stacks') as Record<
  'bleno' | 'noble',
  Record<string, ModuleFactory | undefined>
>;
