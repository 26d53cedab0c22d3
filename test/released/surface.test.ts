import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { describe, expect, test } from 'vitest';
import { commandFacts } from '../../scripts/surface/commands.js';
import { surfaceOf } from '../../scripts/surface/report.js';
import { typeFacts } from '../../scripts/surface/types.js';
import { createProgram } from '../../src/cli/program.js';
import { folderWith } from '../support/files.js';
import { releases } from '../support/released.js';

const lost = (before: string[], after: string[]) => before.filter((fact) => !after.includes(fact));

test.each(releases)('all that a program could rely on in %s still holds', (_, folder) => {
  const promised = readFileSync(join(folder, 'surface.txt'), 'utf8').trim().split('\n');
  expect(promised.length).toBeGreaterThan(1000);
  expect(
    lost(
      promised,
      surfaceOf(createProgram(), (fact) => promised.includes(fact)),
    ),
  ).toEqual([]);
});

describe('the report of types', () => {
  const BEFORE = `
    interface Inner { id: string }
    export interface Options { mode?: 'a' | 'b'; seed?: number }
    export declare class Rig {
      open(name: string | URL, options?: Options): Promise<Inner>;
      on(listener: (bytes: Uint8Array) => void): void;
      now: number;
    }
    export declare function create(): Rig;
    export {};`;

  let before: string[];

  function lostBy(old: string | RegExp, replacement: string) {
    const folder = folderWith({ 'before.d.ts': BEFORE, 'after.d.ts': BEFORE.replace(old, replacement) });
    before ??= typeFacts({ entry: join(folder, 'before.d.ts') });
    return lost(
      before,
      typeFacts({ entry: join(folder, 'after.d.ts') }, (fact) => before.includes(fact)),
    );
  }

  test.each([
    ['export declare function', 'declare function', 'entry create is exported'],
    ['now: number;', '', 'entry Rig.now exists'],
    ['now: number', 'now?: number', 'entry Rig.now is always set'],
    ['string | URL', 'string', 'entry Rig.open(0): URL'],
    ['options?:', 'options:', 'entry Rig.open can be called with 1'],
    ["'a' | 'b'", "'a'", 'entry Options.mode: "b"'],
    ['; seed?: number', '', 'entry Options.seed exists'],
    ['seed?: number', 'seed?: number; key: string', 'entry Options needs only {  }'],
    ['id: string', 'id: number', 'entry Rig.open()<0>.id: string'],
    ['Promise<Inner>', 'Inner', 'entry Rig.open(): Promise'],
    ['bytes: Uint8Array', 'bytes: string', 'entry Rig.on(0)(0): Uint8Array'],
  ])('notices %j becoming %j', (old, replacement, fact) => {
    expect(lostBy(old, replacement)).toContain(fact);
  });

  test.each([
    [/Inner/g, 'Renamed'],
    ['interface Inner', 'export interface Inner'],
    ['seed?: number', 'seed?: number | string; more?: boolean'],
    ['create()', 'create(options?: Options)'],
    ['now: number;', 'now: number; close(): void;'],
  ])('lets %s become %j', (old, replacement) => {
    expect(lostBy(old, replacement)).toEqual([]);
  });
});

describe('the report of commands', () => {
  const factsOf = (operand: string, ...options: Option[]) =>
    commandFacts(options.reduce((all, each) => all.addOption(each), new Command('x').argument(operand)));
  const form = (...choices: string[]) => new Option('--form <name>').choices(choices).default('a');
  const watch = () => new Option('--watch');
  const before = factsOf('[files...]', form('a', 'b'), watch());

  test.each([
    ['a flag is removed', factsOf('[files...]', form('a', 'b'))],
    ['a choice is removed', factsOf('[files...]', form('a'), watch())],
    ['a default changes', factsOf('[files...]', form('a', 'b').default('b'), watch())],
    ['a flag needs a value', factsOf('[files...]', form('a', 'b'), new Option('--watch <x>'))],
    ['a flag is needed', factsOf('[files...]', form('a', 'b'), watch().makeOptionMandatory())],
    ['two flags conflict', factsOf('[files...]', form('a', 'b'), watch().conflicts('form'))],
    ['an argument is needed', factsOf('<files...>', form('a', 'b'), watch())],
    ['only one argument is taken', factsOf('[file]', form('a', 'b'), watch())],
  ])('notices that %s', (_, after) => expect(lost(before, after)).not.toEqual([]));

  test('lets flags and choices be added', () => {
    expect(lost(before, factsOf('[paths...]', form('a', 'b', 'c'), watch(), new Option('--new')))).toEqual(
      [],
    );
  });
});
