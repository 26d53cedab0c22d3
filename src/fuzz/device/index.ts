import { relative, resolve, sep } from 'node:path';
import fc from 'fast-check';
import { isMap, parseDocument, visit, YAMLSeq } from 'yaml';
import { z } from 'zod';
import { loadSetup, type Setup } from '../../rig/setup.js';
import { BUNDLED } from '../../scenario/bundled.js';
import { checkScenario } from '../../scenario/load.js';
import type { Scenario } from '../../scenario/model.js';
import { textSource } from '../../scenario/source.js';
import { splitUse } from '../../scenario/use.js';
import { formatTest } from '../../scenario/write-steps.js';
import { printable } from '../../text/printable.js';
import { target, type Target } from '../target.js';
import { drive, type Drive } from './drive.js';
import { connectsTo, stepsFor } from './steps.js';

export interface ScenarioText {
  file: string;
  text: string;
  /** The file of --setup. */
  setup?: string;
}

const load = ({ file, text }: ScenarioText): Scenario => checkScenario(textSource(text, file));

const setupOf = async ({ setup }: ScenarioText): Promise<Setup | undefined> =>
  setup === undefined ? undefined : loadSetup(setup);

/** One for each device; of those with a `count`, for the first. */
export function targets(source: ScenarioText): Target[] {
  const scenario = load(source);
  return [...scenario.devices.values()]
    .filter(({ instance }) => instance === 1)
    .map((device) =>
      target<Drive>({
        name: device.id,
        batch: 5,
        shape: z.never(),
        inputs: () =>
          fc
            .tuple(
              fc.nat(999),
              connectsTo(device),
              fc.array(stepsFor(device), { maxLength: 30, size: 'max' }),
            )
            .map(([seed, connect, steps]) => ({
              seed: seed + 1,
              steps: device.advertising.connectable ? [connect, ...steps] : steps,
            })),
        check: async (input) => drive(scenario, device.id, input, await setupOf(source)),
      }),
    );
}

/** The scenario again, with the finding as its test. `replays` is false for one that hangs, which can't be run here. */
export async function asScenario(
  source: ScenarioText,
  id: string,
  input: Drive,
  name: string,
  replays: boolean,
  folder: string,
): Promise<string> {
  const taken: object[] = replays ? [] : input.steps;
  if (replays) await drive(load(source), id, input, await setupOf(source), taken).catch(() => {});
  const test = formatTest(
    name,
    (taken.length > 0 ? taken : [{ wait: '0s' }]).map((step) => ({ step })),
  );

  // With this schema every scalar is text, so each keeps its spelling.
  const read = (text: string): ReturnType<typeof parseDocument> =>
    parseDocument(text, { schema: 'failsafe' });
  const [document, added] = [read(source.text), read(test).contents];
  const earlier: unknown = document.get('tests');
  let anchored = false;
  if (earlier instanceof YAMLSeq)
    visit(earlier, { Node: (_, node) => void (anchored ||= 'anchor' in node && Boolean(node.anchor)) });
  if (anchored && earlier instanceof YAMLSeq && added instanceof YAMLSeq) earlier.items.push(...added.items);
  else document.set('tests', added);
  const devices: unknown = document.get('devices');
  for (const { value: device } of isMap(devices) ? devices.items : []) {
    const used: unknown = isMap(device) && device.get('use');
    if (!isMap(device) || typeof used !== 'string') continue;
    const [file, usedId] = splitUse(used, source.file);
    // The copy lies in another folder.
    if (!resolve(file).startsWith(BUNDLED))
      device.set(
        'use',
        relative(folder, file).replaceAll(sep, '/') + (usedId === undefined ? '' : `#${usedId}`),
      );
  }
  if (isMap(document.contents)) document.contents.flow = false;
  return `# A copy of ${printable(source.file)} with a finding as its test. Move the test there to keep it.\n${document.toString({ lineWidth: 0 })}`;
}
