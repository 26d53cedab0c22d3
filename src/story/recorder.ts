import { isRecord } from '../controls/value.js';
import { MASKED } from '../peripheral/describe-frame.js';
import { Trace } from '../rig/trace.js';
import type { World } from '../rig/world.js';
import { MILLISECOND_US } from '../text/duration.js';
import { airEntry } from './air-entry.js';
import { stateOf } from './device-state.js';
import type { StepStory, TestStory } from './model.js';
import { Secrets } from './secrets.js';

/** Of each step. A connection to a large device takes some hundred. */
const KEPT_PACKETS = { passed: 60, failed: 300 };
/** Beyond these, only devices that have had a link are shown. */
const FIRST_DEVICES = 10;

/** Notes each step's packets, and what it changed on the devices. */
export class StoryRecorder {
  readonly #world: World;
  readonly #trace: Trace;
  readonly #secrets = new Secrets();
  readonly #steps: StepStory[] = [];
  readonly #shown = new Map<string, string>();
  readonly #devices: Set<string>;
  #lastPacket = 0;
  #failedOnSecret = false;

  constructor(world: World) {
    this.#world = world;
    this.#trace = new Trace(world.clock, (id) => world.peripherals.get(id)?.table, KEPT_PACKETS.failed);
    this.#devices = new Set([...world.peripherals.keys()].slice(0, FIRST_DEVICES));
    world.air.observers
      .add(this.#trace)
      .add({ connected: ({ peripheral }) => void this.#devices.add(peripheral.controller.name) });
  }

  /** Call it when the step has ended. `step` is as its file has it, or else words. `isInRequest`: the packet that has just arrived belongs to the next. */
  note(
    step: unknown,
    status: StepStory['status'],
    { line, isInRequest = false }: { line?: number; isInRequest?: boolean } = {},
  ): void {
    this.#secrets.learn(this.#world);
    const [kind, options] = (isRecord(step) ? Object.entries(step)[0] : undefined) ?? [String(step)];
    const text = options === undefined || options === null ? kind : `${kind}: ${this.#secrets.show(options)}`;
    this.#failedOnSecret ||= status === 'failed' && this.#secrets.areIn(options);
    const moment =
      status === 'not run' ? { packets: [], earlierPackets: 0, changes: {} } : this.#moment(isInRequest);
    this.#steps.push({ text, line, status, ...moment });
  }

  finish(test: Omit<TestStory, 'steps'>): TestStory {
    const most = KEPT_PACKETS[test.status === 'failed' ? 'failed' : 'passed'];
    const steps = this.#steps.map((step) => ({
      ...step,
      packets: step.packets.slice(-most),
      earlierPackets: step.earlierPackets + Math.max(0, step.packets.length - most),
    }));
    const { failure } = test;
    // Either may be too short to be sought.
    const hidden = this.#failedOnSecret &&
      failure?.expected !== undefined && { expected: MASKED, actual: MASKED, hint: undefined };
    return this.#secrets.mask({ ...test, failure: failure && { ...failure, ...hidden }, steps });
  }

  #moment(isInRequest: boolean): Omit<StepStory, 'text' | 'status'> {
    const entries = this.#trace.since(this.#lastPacket);
    if (isInRequest && entries.at(-1)?.direction === 'toDevice') entries.pop();
    const earlierPackets = (entries[0]?.number ?? this.#lastPacket + 1) - this.#lastPacket - 1;
    this.#lastPacket = entries.at(-1)?.number ?? this.#lastPacket;
    const packets = entries
      .map(airEntry)
      .map(({ revealed, ...entry }) => (revealed === undefined ? entry : { ...entry, hex: undefined }));
    const changes = [...this.#devices]
      .flatMap((id) => this.#world.peripherals.get(id) ?? [])
      .flatMap(stateOf)
      .filter(([key, { shown }]) => this.#shown.get(key) !== shown);
    for (const [key, { shown }] of changes) this.#shown.set(key, shown);
    return {
      atMs: this.#world.clock.nowUs / MILLISECOND_US,
      packets,
      earlierPackets,
      changes: Object.fromEntries(changes),
    };
  }
}
