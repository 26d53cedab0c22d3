import { basename } from 'node:path';
import { packAdvertising } from '../bluetooth/advertising.js';
import { messageOf } from '../bluetooth/errors.js';
import { checkScenario } from '../scenario/load.js';
import type { Scenario } from '../scenario/model.js';
import type { Place } from '../scenario/problem.js';
import { textSource } from '../scenario/source.js';
import { formatTest } from '../scenario/write-steps.js';
import { printable } from '../text/printable.js';
import { warnOfDevice, type Clone, type Warning } from './clone.js';
import { firstTest } from './first-test.js';
import { writeClone } from './write-clone.js';

/** A scenario, from its own file or imported. */
export interface Opened {
  /** If it is imported, its places are those in the source. */
  scenario: Scenario;
  warnings: Warning[];
  /** As a scenario file. An imported one has a first test. */
  text(): Promise<string>;
}

/** A radio would refuse it too, so the last things go until the rest fits. */
function trimAdvertising(clone: Clone, place: Place): void {
  const { advertising, appearance } = clone;
  for (;;) {
    try {
      return void packAdvertising({
        ...advertising,
        manufacturerData: [advertising.manufacturerData ?? []].flat(),
        appearance,
        name: '',
      });
    } catch (error) {
      warnOfDevice(
        clone,
        place,
        `Part of the advertisement is left out. ${messageOf(error)}`,
        'advertising-too-long',
      );
      if (!(advertising.serviceData.pop() ?? advertising.services.pop()))
        advertising.manufacturerData = undefined;
    }
  }
}

/** It comes before all else, since nothing else matters as much. Where nothing was missed, the file says it without a warning. */
function warnOfNoServices(clone: Clone, place: Place): void {
  if (clone.services.length > 0 || clone.classic?.ports.length) return;
  const why =
    clone.whyNoServices ??
    (clone.advertising.connectable === false ? 'The device takes no connections.' : '');
  const message = `The clone has no services. ${why}`.trim();
  clone.notes.unshift(message);
  if (!clone.isWhole) clone.warnings.unshift({ place, message });
}

export function toImported(clone: Clone, ...files: string[]): Opened {
  const [file = ''] = files;
  const whole: Place = { file, path: '' };
  warnOfNoServices(clone, whole);
  trimAdvertising(clone, clone.place ?? whole);
  const { id, lines } = writeClone(clone);
  const devices = `${lines.map(({ text }) => text).join('\n')}\n`;
  const source = textSource(devices, file);
  const scenario = checkScenario({
    warnings: [],
    data: source.data,
    locate: (path, onKey) => lines[(source.locate(path, onKey).line ?? 0) - 1]?.place ?? whole,
  });
  return {
    scenario,
    warnings: clone.warnings,
    async text() {
      const tests = clone.tests.map(({ name, steps }) =>
        formatTest(
          name,
          steps.map((step) => ({ step })),
        ),
      );
      const sources = printable(files.map((each) => basename(each)).join(', '));
      return `# Imported from ${sources}.\n${devices}\ntests:\n${[await firstTest(scenario, id), ...tests].join('')}`;
    },
  };
}
