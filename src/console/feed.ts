import { basename } from 'node:path';
import { formatPlace } from '../scenario/problem.js';
import { airEntry } from '../story/air-entry.js';
import type { AirEntry } from '../story/model.js';
import { appView, chartView, treeView } from './app-views.js';
import { deviceView } from './device-view.js';
import { matches } from './filter.js';
import type { History } from './history.js';
import type { Frame, RigView, Sections } from './protocol.js';
import { canAddTo } from './save-recording.js';
import { MAX_APPS, type ConsoleState } from './state.js';

const MAX_ENTRIES_PER_FRAME = 250;
const MAX_FINDINGS = 500;
const CHART = chartView();

/** Of a flood, a page gets the latest, and before those what is no part of a stream or matches its filter. */
function worthSending(entries: AirEntry[], filter: string): AirEntry[] {
  const isWanted = (entry: AirEntry): boolean =>
    entry.stream === undefined || (filter.trim() !== '' && matches(filter, entry));
  const earlier = entries.slice(0, -MAX_ENTRIES_PER_FRAME).filter(isWanted);
  return [...earlier.slice(-MAX_ENTRIES_PER_FRAME), ...entries.slice(-MAX_ENTRIES_PER_FRAME)];
}

function rigView({ file, world, live, capture, problems }: ConsoleState): RigView {
  return {
    file: basename(file),
    devices: [...world.scenario.devices.values()].map(({ id, name }) => ({ id, name })),
    hosts: capture.hosts,
    negotiateMtu: world.scenario.console.negotiateMtu ?? false,
    paused: live.pace.paused,
    speed: live.pace.speed,
    problems,
    notices: [...live.notices],
    maxApps: MAX_APPS,
    takesTests: canAddTo(file),
  };
}

/** What one page has been told, and so what to tell it next. */
export class Feed {
  device: string | undefined;
  filter = '';
  #followed: ConsoleState['followed'];
  readonly #state: ConsoleState;
  readonly #sent = new Map<string, string>();
  #lastHappening: number | undefined;
  #history: History | undefined;
  #samplesSent = 0;

  constructor(state: ConsoleState) {
    this.#state = state;
  }

  /** Undefined if nothing has changed. */
  next(): Frame | undefined {
    const state = this.#state;
    if (this.#followed !== state.followed) this.device = (this.#followed = state.followed)?.device;
    const history = state.historyOf(this.device);
    const { id } = history.peripheral.spec;
    const sections: Sections = {
      rig: rigView(state),
      nowMs: Math.floor(state.world.clock.nowUs / 1e6) * 1000,
      reached: state.live.pace.speed > 1 ? (state.reached.value ?? null) : null,
      tests: state.tests.view,
      chart: CHART,
      apps: state.apps.map(appView),
      trees: state.apps.map(({ app }) => treeView(app, state.world)),
      device: deviceView(state.world, history),
      findings: state.findings
        .filter(({ device }) => (device ?? id) === id)
        .slice(0, MAX_FINDINGS)
        .map(({ place, ...finding }) => ({
          ...finding,
          place: formatPlace({ ...place, file: basename(place.file ?? '') }),
        })),
      recording: state.recording?.view ?? null,
      classic: state.classic?.view ?? null,
    };
    const changed = Object.entries(sections).filter(([key, section]) => {
      const [before, now] = [this.#sent.get(key), JSON.stringify(section)];
      this.#sent.set(key, now);
      return now !== before;
    });
    const frame: Frame = Object.fromEntries(changed);

    const isFirst = this.#lastHappening === undefined;
    const happenings = state.trace.since(this.#lastHappening).map(airEntry);
    this.#lastHappening = happenings.at(-1)?.number ?? this.#lastHappening ?? 0;
    if (isFirst || happenings.length > 0)
      frame.air = { entries: isFirst ? happenings : worthSending(happenings, this.filter), replace: isFirst };

    const replace = history !== this.#history;
    const samples = history.samples.since(replace ? 0 : this.#samplesSent);
    [this.#history, this.#samplesSent] = [history, history.samples.count];
    if (replace || samples.length > 0) frame.samples = { entries: samples, replace };
    return Object.keys(frame).length > 0 ? frame : undefined;
  }
}
