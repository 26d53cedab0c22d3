// Targets with bugs in them, for the fuzzer to find.
import fc from 'fast-check';

const target = (name, bug) => ({
  name,
  batch: 100,
  inputs: () => fc.array(fc.nat(1000)),
  check: (numbers) => numbers.some((number) => number >= 700) && bug(),
});

export const targets = () => [
  target('sound', () => {}),
  target('crash', () => undefined.length),
  target('loop', () => {
    for (;;);
  }),
  target('silence', () => new Promise(() => {})),
  target('leak', () => {
    for (const kept = []; ;) kept.push(Array.from({ length: 1000 }));
  }),
];
