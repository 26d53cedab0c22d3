/**
 * V8 optimises code as if it would run for hours, and most of a test's runs for a second. It also starts with a small heap.
 * Only Node 20 has the budget, which says how long a function runs before it is optimised.
 */
export const FOR_SHORT_RUNS = [
  '--no-turbo-inlining',
  '--min-semi-space-size=16',
  ...(process.versions.node.startsWith('20.') ? ['--interrupt-budget=500000'] : []),
];
