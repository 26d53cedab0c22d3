// Every kind of check in the bundled scenarios has teeth: with another expected value, its step fails.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isMap, isScalar, isSeq, parseDocument, Scalar, visit, type Document } from 'yaml';
import { runTest } from '../../src/runner/run-test.js';
import { checkScenario } from '../../src/scenario/load.js';
import { textSource } from '../../src/scenario/source.js';
import { bundled } from '../support/files.js';

/** These say what to look at, and when. Any other key of a check is taken for an expected value. */
const SELECTING =
  `central device control uuid uuids tab id index descriptor descriptorIndex format path within throughout tolerance
  for kinds services name namePrefix company minRssi`.split(/\s+/);
const CHECKING = [
  'expect',
  'expectDevice',
  'expectFile',
  'scan',
  'inquire',
  'browse',
  'list',
  'get',
  'receive',
  'readMultiple',
  'expectNotify',
  'expectWrite',
];
const OTHER_WORD = {
  state: (word) => (word === 'failed' ? 'ready' : 'failed'),
  fails: (word) => (word === 'too-long' ? 'timeout' : 'too-long'),
  type: (word) => (word === 'pin' ? 'text' : 'pin'),
  addressType: (word) => (word === 'public' ? 'random' : 'public'),
};

type Path = (string | number)[];

/** The paths of the scalars and the empty lists below a node. */
function leavesOf(node, path: Path): Path[] {
  if (isMap(node)) return node.items.flatMap(({ key, value }: any) => leavesOf(value, [...path, key.value]));
  return isSeq(node) && node.items.length > 0
    ? [path, ...node.items.flatMap((item, at) => (isMap(item) ? leavesOf(item, [...path, at]) : []))]
    : [path];
}

function isExpected([kind, key, ...below]: Path, step) {
  if (key === 'fails' || key === 'attCode') return true;
  if (step.hasIn([kind, 'fails'])) return false;
  if (key === undefined) return kind === 'receive';
  const isName = kind === 'expect' && key === 'name';
  return (
    CHECKING.includes(kind as string) &&
    below.at(-1) !== 'device' &&
    (isName || !SELECTING.includes(key as string))
  );
}

function mutate(document: Document, path: Path) {
  const node: any = document.getIn(path, true);
  const key = path.at(-1) as string;
  if (isSeq(node))
    return void (
      node.items.pop() ??
      node.add(
        document.getIn([...path.slice(0, 4), 'scan']) ? Object.keys(document.toJS().devices)[0] : 'other',
      )
    );
  if (key === 'fails') document.deleteIn([...path.slice(0, -1), 'attCode']);
  if (key === 'nothing') {
    document.deleteIn(path);
    return document.setIn([...path.slice(0, -1), 'contains'], 'x');
  }
  const { value, source = '' } = node;
  const tolerance = Number(document.getIn([...path.slice(0, -1), 'tolerance']) ?? 0);
  const nextDigit = (text: string) =>
    text.replace(/[\da-f](?=\W*$)/i, (digit) => (digit === '1' ? '2' : '1'));
  const other =
    OTHER_WORD[key]?.(value) ??
    (typeof value === 'boolean'
      ? !value
      : ['hex', 'uuid'].includes(key)
        ? source.includes('(') || source.includes('...')
          ? source.replace(/^../, 'ee')
          : nextDigit(source) || '00'
        : typeof value === 'bigint' && tolerance === 0
          ? value + 1n
          : typeof value !== 'string'
            ? Number(value) + 2 * tolerance + 1
            : /^[#\d][\d:a-fT .Z-]+$/.test(value)
              ? nextDigit(value)
              : `x${value}`);
  document.setIn(path, new Scalar(other));
}

const checks = readdirSync(bundled(''), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.yaml'))
  .sort()
  .flatMap((name) => {
    const document = parseDocument(readFileSync(bundled(name), 'utf8'), { intAsBigInt: true });
    visit(document, {
      Alias: (_, alias) => Object.assign(alias.resolve(document)!.clone(), { anchor: undefined }) as any,
    });
    return (document.get('tests') as any).items.flatMap((each, index) =>
      each.get('steps').items.flatMap((step, position) =>
        (isScalar(step) ? [] : leavesOf(step, []))
          .filter((within) => isExpected(within, step))
          .map((within) => {
            const path = ['tests', index, 'steps', position, ...within];
            const subject = ['control', 'uuid', 'tab'].find((key) =>
              document.hasIn([...path.slice(0, 5), key]),
            );
            const form = typeof document.getIn(path);
            return {
              kind: [
                ...within.filter((key) => typeof key === 'string'),
                subject && `of ${subject}`,
                `(${form})`,
              ]
                .filter(Boolean)
                .join(' '),
              name,
              document,
              path,
            };
          }),
      ),
    );
  });
const chosen = [...new Map(checks.map((each) => [each.kind, each])).values()];

test('the bundled scenarios have many kinds of check', () => {
  expect(chosen.length).toBeGreaterThan(50);
});

test.each(chosen.map((each) => [each.kind, each.name, each]))(
  '%s, in %s',
  async (_, file, { document, path }) => {
    const mutant = document.clone();
    mutate(mutant, path);
    const scenario = checkScenario(textSource(String(mutant), file));
    const [, index, , position] = path;
    const { failure } = (await runTest({ file, scenario, test: scenario.tests[index], index }, { seed: 1 }))
      .result;
    // The opposite of what is waited for holds before it comes, so then a later step fails.
    const waits = mutant.hasIn([...path.slice(0, 5), 'within']);
    expect(failure).toMatchObject({
      place: { path: expect.stringContaining(`tests[${index}].steps[${waits ? '' : `${position}]`}`) },
      expected: expect.any(String),
    });
  },
);
