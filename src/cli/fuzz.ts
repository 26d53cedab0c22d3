import { createHash, randomInt } from 'node:crypto';
import { join } from 'node:path';
import { invalidValue, notFound } from '../bluetooth/errors.js';
import type { Drive } from '../fuzz/device/drive.js';
import * as devices from '../fuzz/device/index.js';
import type { Finding, Tally } from '../fuzz/rounds.js';
import { findingData, readFinding } from '../fuzz/saved.js';
import { supervise } from '../fuzz/supervise.js';
import * as own from '../fuzz/targets/index.js';
import { openScenario } from '../import/open.js';
import { slug } from '../runner/captures.js';
import { writeWhole } from '../scenario/write-file.js';
import { formatDuration, MILLISECOND_US } from '../text/duration.js';
import { count, printable, printableLines } from '../text/printable.js';
import { shellWord, withNpx } from '../text/shell.js';
import { suggest } from '../text/suggest.js';
import { setupIn } from './arguments.js';
import { ExitStatus, formatJson, print, stdoutColors, tell, tellWarnings } from './terminal.js';

export interface FuzzOptions {
  seed?: number;
  time: number;
  target?: string;
  output: string;
  replay?: string;
  setup?: string;
}

const OWN = new URL('../fuzz/targets/index.js', import.meta.url).href;
const DEVICES = new URL('../fuzz/device/index.js', import.meta.url).href;

async function replay(file: string): Promise<void> {
  const { target, input } = readFinding(file, own.targets());
  const [finding] = (await supervise({ module: OWN, names: [target], work: { input } }, () => {})).findings;
  print(finding ? `${target}: ${printableLines(finding.message)}\n` : `${target}: This input passes now.\n`);
  process.exitCode = finding ? ExitStatus.failed : ExitStatus.fine;
}

/** Returns the command that replays it. The name comes from the input, so no other finding is replaced. */
async function save(
  finding: Finding,
  source: devices.ScenarioText | undefined,
  seed: number,
  folder: string,
): Promise<string> {
  const digest = createHash('sha256')
    .update(JSON.stringify([source?.text, finding.input]))
    .digest('hex')
    .slice(0, 8);
  const file = join(folder, `${slug(finding.target)}-${digest}.${source ? 'yaml' : 'json'}`);
  if (!source) {
    await writeWhole(file, formatJson(findingData(finding, seed)));
    return `bluerig fuzz --replay ${shellWord(file)}`;
  }
  const input = finding.input as Drive;
  await writeWhole(
    file,
    await devices.asScenario(source, finding.target, input, `finding ${digest}`, !finding.fatal, folder),
  );
  return `bluerig test ${shellWord(file)} --seed ${input.seed}${source.setup === undefined ? '' : ` --setup ${shellWord(source.setup)}`}`;
}

function progressLine(timeUs: number): { show(tallies: Tally[]): void; clear(): void } {
  const startMs = performance.now();
  const write = (text: string): void =>
    void (process.stderr.isTTY && process.stderr.write(`\r${text.padEnd(50)}\r`));
  return {
    show(tallies) {
      const seconds = Math.floor((performance.now() - startMs) / 1000);
      write(
        `${seconds}s of ${formatDuration(timeUs)}, ${count(
          tallies.reduce((sum, { inputs }) => sum + inputs, 0),
          'input',
        )}`,
      );
    },
    clear: () => write(''),
  };
}

async function sourceOf(file: string): Promise<devices.ScenarioText> {
  const opened = await openScenario(file);
  tellWarnings(opened.warnings);
  if ([...opened.scenario.devices.values()].every(({ invariants }) => invariants.length === 0)) {
    tell(`${file} has no "invariants", so only failing rules and recovery are checked.`);
  }
  return { file, text: await opened.text() };
}

export async function fuzz(file: string | undefined, options: FuzzOptions): Promise<void> {
  const { seed = randomInt(2 ** 31), time, target, output } = options;
  if (options.replay !== undefined && file !== undefined)
    throw invalidValue('--replay takes no scenario. Leave that out.');
  if (options.replay !== undefined) return replay(options.replay);
  if (options.setup !== undefined && file === undefined)
    throw invalidValue('--setup goes with a scenario. Name one.');
  await setupIn(options);
  const source = file === undefined ? undefined : { ...(await sourceOf(file)), setup: options.setup };
  const all = (source ? devices.targets(source) : own.targets()).map(({ name }) => name);
  if (target !== undefined && !all.includes(target)) {
    throw notFound(`There is no target "${target}". ${suggest(target, all, 'targets')}`);
  }

  tell(`Fuzzing for ${formatDuration(time)} with --seed ${seed}.`);
  const progress = progressLine(time);
  const job = {
    module: source ? DEVICES : OWN,
    argument: source,
    names: target === undefined ? all : [target],
  };
  const { tallies, findings } = await supervise(
    { ...job, work: { seed, timeMs: time / MILLISECOND_US } },
    (each) => progress.show(each),
  );
  progress.clear();

  const { red, green, bold } = stdoutColors();
  for (const finding of findings) {
    const shrunk = finding.fatal ? 'not shrunk' : `shrunk ${count(finding.shrinks, 'time')}`;
    print(
      `${red('✗')} ${bold(printable(finding.target))} (${shrunk})\n${printableLines(finding.message).replace(/^/gm, '  ')}\n`,
    );
    print(`  Replay: ${printable(withNpx(await save(finding, source, seed, output)))}\n\n`);
  }
  const width = tallies.reduce((widest, tally) => Math.max(widest, printable(tally.target).length), 0);
  for (const { target: name, inputs } of tallies) {
    const found = findings.filter((finding) => finding.target === name).length;
    print(
      `${printable(name).padEnd(width)}  ${count(inputs, 'input').padStart(15)}  ${count(found, 'finding')}\n`,
    );
  }
  print(`\n${(findings.length > 0 ? red : green)(count(findings.length, 'finding'))} with seed ${seed}\n`);
  process.exitCode = findings.length > 0 ? ExitStatus.failed : ExitStatus.fine;
}
