// Prints every figure beside its target. `npm run bench -- rates start` runs only those groups.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { hourOfProgram, workoutInPage } from './one-clock.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const node = (...args) =>
  execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
const measure = (...args) => JSON.parse(node('--expose-gc', here('measure.js'), ...args.map(String)));
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
const show = (number, digits = 0) =>
  number.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** Takes the measurements in turns, so that a slow spell of the machine strikes all alike. Gives each key's median. */
function inTurns(rounds, ...measurements) {
  const results = Array.from({ length: rounds }, () => measurements.map((take) => take()));
  return measurements.map((_, at) =>
    Object.fromEntries(
      Object.keys(results[0][at]).map((key) => [key, median(results.map((round) => round[at][key]))]),
    ),
  );
}

function wallTime(...args) {
  const start = performance.now();
  node(...args);
  return { ms: performance.now() - start };
}

const report = (figure, measured, target, met) =>
  console.log(`${figure.padEnd(34)}${measured.padEnd(44)}${target.padEnd(24)}${met ? 'met' : 'MISSED'}`);

const GROUPS = {
  rates() {
    const [baseline, ours] = inTurns(
      5,
      () => measure('rates', 'baseline'),
      () => measure('rates', 'bluerig'),
    );
    for (const [name, rate] of Object.entries(ours)) {
      const share = (100 * rate) / baseline[name];
      const target = name === 'writes' || name === 'cycles' ? 80 : 70;
      report(
        `${name} a second`,
        `${show(rate)}, ${show(share)}% of ${show(baseline[name])}`,
        `at least ${target}%`,
        share >= target,
      );
    }
  },
  day() {
    const [{ ms, changes }] = inTurns(5, () => measure('day'));
    report(
      '24 h of the thermostat',
      `${show(ms)} ms, ${show(changes)} changes heard`,
      'under 1 s',
      ms < 1000,
    );
  },
  crowd() {
    const [few, many] = inTurns(
      3,
      () => measure('crowd', 100),
      () => measure('crowd', 1000),
    );
    report('1,000 devices up', `${show(many.ms)} ms`, 'in 3 s', many.ms <= 3000);
    report('memory for each', `${show(many.bytesEach / 1000)} kB`, 'under 200 kB', many.bytesEach < 200_000);
    report(
      '1,000 devices against 100',
      `${show(many.ms / few.ms, 1)} times the time`,
      'at most 12 times',
      many.ms <= 12 * few.ms,
    );
  },
  leaks() {
    for (const name of ['cycles', 'reconnections']) {
      const { bytes, left } = measure(name);
      report(
        `10,000 ${name}`,
        `heap ${bytes < 0 ? '' : '+'}${show(bytes / 1000)} kB, ${left} listeners or timers left`,
        'under 1 MB, none left',
        bytes < 1e6 && left <= 0,
      );
    }
  },
  rfcomm() {
    const [{ rate }] = inTurns(3, () => measure('rfcomm'));
    report('RFCOMM', `${show(rate / 1e6, 1)} MB a second`, 'at least 5 MB', rate >= 5e6);
  },
  protocol() {
    const [few, many] = inTurns(
      3,
      () => measure('protocol', 10),
      () => measure('protocol', 1000),
    );
    report('commands answered a second', show(few.rate), 'at least 20,000', few.rate >= 20_000);
    report(
      '1,000 rules against 10',
      `${show(few.rate / many.rate, 1)} times the time`,
      'at most 3 times',
      few.rate <= 3 * many.rate,
    );
  },

  sweep() {
    const [{ rate }] = inTurns(3, () => measure('sweep'));
    report('runs of a sweep a second', show(rate), 'at least 50', rate >= 50);
  },

  clock() {
    const [page, program] = inTurns(5, workoutInPage, hourOfProgram);
    report(
      '30 minutes in a page',
      `${show(page.ms / 1000, 1)} s; the whole test ${show(page.testMs / 1000, 1)} s`,
      'under 5 s',
      page.ms < 5000,
    );
    report(
      'an hour of a program',
      `${show(program.ms / 1000, 2)} s, ${show(program.beats)} beats heard`,
      'under 2 s',
      program.ms < 2000,
    );
  },

  suite() {
    const [devices, tests] = readFileSync(here('../scenarios/thermostat.yaml'), 'utf8').split('\ntests:\n');
    const copies = Array.from({ length: 20 }, (_, copy) => tests.replace(/^ {2}- name: /gm, `$&${copy} `));
    const folder = mkdtempSync(join(tmpdir(), 'bluerig-bench-'));
    const file = join(folder, 'suite.yaml');
    writeFileSync(file, `${devices}\ntests:\n${copies.join('\n')}`);
    const run = (workers) => () => wallTime(here('../dist/cli/main.js'), 'test', file, '--workers', workers);
    const [one, two] = inTurns(3, run('1'), run('2'));
    rmSync(folder, { recursive: true });
    report('180 thermostat tests', `${show(one.ms / 1000, 1)} s`, 'at most 12 s', one.ms <= 12_000);
    report(
      'the same with two workers',
      `${show(two.ms / 1000, 1)} s, ${show(one.ms / two.ms, 2)} times as fast`,
      'at least 1.7 times',
      one.ms >= 1.7 * two.ms,
    );
  },

  start() {
    const [bare, test] = inTurns(
      21,
      () => wallTime('-e', '0'),
      () => wallTime(here('../dist/cli/main.js'), 'test', here('../scenarios/starter.yaml')),
    );
    report(
      'bluerig test, whole process',
      `${show(test.ms)} ms, ${show(test.ms / bare.ms, 1)} times ${show(bare.ms)} ms`,
      'at most 5 times',
      test.ms <= 5 * bare.ms,
    );
  },
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GROUPS);
const unknown = chosen.find((name) => !Object.hasOwn(GROUPS, name));
if (unknown) {
  console.error(`There is no group "${unknown}". The groups are: ${Object.keys(GROUPS).join(', ')}.`);
  process.exit(2);
}
console.log(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0]?.model}\n`);
for (const name of chosen) GROUPS[name]();
