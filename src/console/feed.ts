import { basename } from 'node:path';
import { toHex } from '../bluetooth/bytes.js';
import type { TraceEntry } from '../rig/trace.js';
import { formatPlace } from '../scenario/problem.js';
import { MILLISECOND_US } from '../text/duration.js';
import { appView, chartView, treeView } from './app-views.js';
import { deviceView } from './device-view.js';
import type { History } from './history.js';
import type { AirEntry, Frame, RigView, Sections } from './protocol.js';
import { MAX_APPS, type ConsoleState } from './state.js';

/** Of a busier air, a page gets the latest; the capture has them all. */
const MAX_ENTRIES_PER_FRAME = 250;
const MAX_FINDINGS = 500;
const CHART = chartView();

function airEntry(entry: TraceEntry): AirEntry {
  const { number, atUs, central, device, direction, bytes } = entry;
  return {
    number,
    atMs: atUs / MILLISECOND_US,
    central,
    device,
    direction,
    hex: bytes && toHex(bytes),
    ...entry.describe(),
  };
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
  };
}

/** What one page has been told, and so what to tell it next. */
export class Feed {
  device: string | undefined;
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
    const history = state.historyOf(this.device);
    const { id } = history.peripheral.spec;
    const sections: Sections = {
      rig: rigView(state),
      nowMs: Math.floor(state.world.clock.nowUs / 1e6) * 1000,
      chart: CHART,
      apps: state.apps.map(appView),
      trees: state.apps.map(({ app }) => treeView(app)),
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
    const happenings = state.trace.since(this.#lastHappening).slice(isFirst ? 0 : -MAX_ENTRIES_PER_FRAME);
    this.#lastHappening = happenings.at(-1)?.number ?? this.#lastHappening ?? 0;
    if (isFirst || happenings.length > 0) frame.air = { entries: happenings.map(airEntry), replace: isFirst };

    const replace = history !== this.#history;
    const samples = history.since(replace ? 0 : this.#samplesSent);
    [this.#history, this.#samplesSent] = [history, history.count];
    if (replace || samples.length > 0) frame.samples = { entries: samples, replace };
    return Object.keys(frame).length > 0 ? frame : undefined;
  }
}
