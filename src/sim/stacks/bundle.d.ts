// The types of dist/stacks.cjs, which scripts/bundle-stacks.js writes.

export type ModuleFactory = (
  module: { exports: unknown },
  require: (name: string) => unknown,
  process: object,
  setTimeout: (run: () => void) => void,
  console: object,
) => void;

/** By path inside the package, without the extension. */
declare const stacks: Record<'bleno' | 'noble', Record<string, ModuleFactory | undefined>>;
export default stacks;
