import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc, { type Arbitrary } from 'fast-check';
import { parse, stringify } from 'yaml';
import { z } from 'zod';
import { devices } from '../../arbitraries/devices.js';
import { unlessRefused } from '../../bluetooth/errors.js';
import { TYPE_NAMES } from '../../controls/types.js';
import { lintScenario } from '../../lint/device.js';
import { prepare } from '../../rig/classic-code.js';
import { startWorld } from '../../rig/start-world.js';
import { BUNDLED } from '../../scenario/bundled.js';
import { FUNCTIONS } from '../../scenario/expression/functions.js';
import type { Operand } from '../../scenario/expression/operands.js';
import { BINARY, UNARY } from '../../scenario/expression/operators.js';
import { parseExpression } from '../../scenario/expression/parse.js';
import { checkScenario } from '../../scenario/load.js';
import type { Scenario } from '../../scenario/model.js';
import { ScenarioError } from '../../scenario/problem.js';
import { textSource } from '../../scenario/source.js';
import { readTextFile } from '../../scenario/text-file.js';
import { Air } from '../../sim/air.js';
import { Random } from '../../sim/random.js';
import { SECOND_US } from '../../text/duration.js';
import { mutatedText } from '../mutate.js';
import { mustBeRefusal, target } from '../target.js';

const YAML_WORDS = [
  '\n',
  '  ',
  '\t',
  '- ',
  ': ',
  '? ',
  '{',
  '}',
  '[',
  ']',
  ',',
  '#',
  '"',
  "'",
  '&a ',
  '*a',
  '<<: ',
  '!!binary ',
  '!!set ',
  '|',
  '---\n',
  '%',
  '~',
];
const ODD_VALUES: unknown[] = [
  null,
  '',
  -1,
  0,
  1e21,
  0.5,
  true,
  [],
  {},
  [[]],
  [null],
  'toString',
  '__proto__',
  { constructor: 1 },
  '1ms',
  '9999h',
  'a'.repeat(600),
];

/** Puts `value` in the place that `path` leads to, counting entries at each level. */
function replaced(data: unknown, [index, ...rest]: number[], value: unknown): unknown {
  const entries: [string, unknown][] = typeof data === 'object' && data !== null ? Object.entries(data) : [];
  if (index === undefined || entries.length === 0) return value;
  const changed = entries.map(([key, item], at): [string, unknown] => [
    key,
    at === index % entries.length ? replaced(item, rest, value) : item,
  ]);
  return Array.isArray(data) ? changed.map(([, item]) => item) : Object.fromEntries(changed);
}

function scenarioTexts(): Arbitrary<string> {
  const bundled = readdirSync(BUNDLED)
    .filter((name) => name.endsWith('.yaml'))
    .sort()
    .map((name) => readTextFile(join(BUNDLED, name)));
  const data = fc.oneof(
    fc.constantFrom(...bundled.map((text): unknown => parse(text))),
    devices().map((device) => ({ devices: { device } })),
  );
  const path = fc.noBias(fc.array(fc.nat(99), { minLength: 3, maxLength: 10, size: 'max' }));
  return fc.oneof(
    mutatedText(fc.constantFrom(...bundled), YAML_WORDS),
    fc
      .tuple(data, path, fc.oneof(fc.constantFrom(...ODD_VALUES), fc.jsonValue({ maxDepth: 2 })))
      .map((given) => stringify(replaced(...given))),
  );
}

export const scenario = target({
  name: 'scenario',
  batch: 20,
  shape: z.string(),
  inputs: scenarioTexts,
  async check(text) {
    let loaded: Scenario;
    try {
      loaded = checkScenario(textSource(text, 'fuzzed.yaml'));
    } catch (error) {
      if (!(error instanceof ScenarioError)) throw error;
      return assert(
        error.problems.length > 0 && error.problems.every(({ line }) => line),
        'A refusal names no line.',
      );
    }
    lintScenario(loaded);
    const world = startWorld(await prepare(loaded), new Air(1));
    await world.clock.advance(SECOND_US).catch(mustBeRefusal);
    world.abandon();
  },
});

const NAMES: Record<string, Operand> = {
  count: 7,
  big: 2n ** 63n,
  word: 'Grüße',
  data: Uint8Array.of(1, 255),
  shade: { r: 1, g: 2, b: 3, a: 4 },
};
const ATOMS = [
  '0',
  '1',
  '2',
  '0.5',
  '128',
  '0xff',
  '1e308',
  '9007199254740993',
  'true',
  "''",
  "'12:30'",
  "'ff'",
  ...Object.keys(NAMES),
];

const { tree } = fc.letrec<{ tree: string }>((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      { arbitrary: fc.constantFrom(...ATOMS), weight: 6 },
      fc.constantFrom(...TYPE_NAMES).map((name) => `'${name}'`),
    ),
    fc
      .tuple(tie('tree'), fc.constantFrom(...BINARY.keys(), '&&', '||'), tie('tree'))
      .map((parts) => `(${parts.join(' ')})`),
    fc.tuple(fc.constantFrom(...UNARY.keys()), tie('tree')).map((parts) => parts.join('')),
    fc.tuple(tie('tree'), tie('tree'), tie('tree')).map(([test, yes, no]) => `(${test} ? ${yes} : ${no})`),
    fc
      .constantFrom(...FUNCTIONS)
      .chain(([name, { fewest, most }]) =>
        fc
          .array(tie('tree'), { minLength: fewest, maxLength: Math.min(most, 4) })
          .map((given) => `${name}(${given.join(', ')})`),
      ),
  ),
}));

export const expression = target({
  name: 'expression',
  batch: 500,
  shape: z.string(),
  inputs: () =>
    fc.oneof(
      tree,
      mutatedText(tree, [
        '(',
        ')',
        '-',
        '!',
        '.',
        '[',
        ',',
        '?',
        "'",
        '\\',
        'this',
        'constructor',
        '0x',
        '_',
        '**',
      ]),
    ),
  check(text) {
    const get = (name: string): Operand => (Object.hasOwn(NAMES, name) ? NAMES[name] : undefined) ?? 0;
    unlessRefused(() => {
      const result: unknown = parseExpression(text).evaluate({
        get,
        now: () => 1,
        uptime: () => 1,
        warn: () => {},
        random: new Random(1),
      });
      assert(
        result !== undefined && result !== null && typeof result !== 'function',
        'The result is no value.',
      );
    });
  },
});
