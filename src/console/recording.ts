import { toHex } from '../bluetooth/bytes.js';
import { BluerigError, invalidValue, messageOf } from '../bluetooth/errors.js';
import { shortUuid } from '../bluetooth/uuid.js';
import type { App } from '../central/app/app.js';
import type { Control } from '../central/app/control.js';
import { plainValue } from '../controls/codec.js';
import { isRecord, showValue } from '../controls/value.js';
import type { PairingOptions } from '../host/pairing/options.js';
import { currentApp } from '../rig/apps.js';
import type { Setup } from '../rig/setup.js';
import type { World } from '../rig/world.js';
import type { Call, SystemEvent, Reply } from '../routes/system/protocol.js';
import { attributeOf } from '../runner/targets.js';
import { formatTest } from '../scenario/write-steps.js';
import { flowYaml } from '../scenario/write-yaml.js';
import { AttributeChecks } from './attribute-checks.js';
import { MAX_CHECKS_AT_ONCE, OutsideSteps, type Noted } from './outside-steps.js';
import { formatTestLines, type RecordingView } from './protocol.js';
import { replayRecording, type RecordedStep } from './replay.js';
import { addTest } from './save-recording.js';

const MAX_RECORDED_STEPS = 5000;

type Target = Parameters<typeof attributeOf>[1] & { central?: string; control?: string };

/** Notes what a person does, and between their actions what they see change. */
export class Recording {
  phase: RecordingView['phase'] = 'recording';
  readonly #world: World;
  readonly #seed: number;
  readonly #moreChecks: () => object[];
  readonly #outside: OutsideSteps;
  readonly #startedAtUs: number;
  readonly #recorded: RecordedStep[] = [];
  readonly #underWay = new Set<RecordedStep>();
  readonly #seen = new WeakMap<Control, string>();
  readonly #attributes = new AttributeChecks();
  readonly #apps = new Map<App, { moved: boolean }>();
  #result: Omit<RecordingView, 'phase'> | undefined;
  #draft: { of: number; text: string } | undefined;

  constructor(world: World, seed: number, moreChecks: () => object[]) {
    this.#moreChecks = moreChecks;
    this.#world = world;
    this.#seed = seed;
    this.#outside = new OutsideSteps(world);
    this.#startedAtUs = world.clock.nowUs;
  }

  get view(): RecordingView {
    const recorded = this.#recorded;
    if (this.#draft?.of !== recorded.length)
      this.#draft = { of: recorded.length, text: formatTest('…', recorded) };
    return { phase: this.phase, text: this.#draft.text, ...this.#result };
  }

  async record(step: unknown, act: () => Promise<void>): Promise<void> {
    if (this.#recorded.length >= MAX_RECORDED_STEPS) {
      throw new BluerigError(
        'out-of-range',
        `The recording has ${MAX_RECORDED_STEPS} steps. Stop it, and then go on.`,
      );
    }
    this.#noteChanges();
    const entry = this.#add(step, false);
    this.#underWay.add(entry);
    try {
      await act();
    } catch (error) {
      entry.failed = error instanceof BluerigError ? error.code : messageOf(error);
      throw error;
    } finally {
      this.#underWay.delete(entry);
    }
    if (this.phase !== 'recording') return;
    const { read, write, press } = (isRecord(step) ? step : {}) as Record<string, unknown>;
    if (isRecord(read)) this.#noteRead(read);
    const written = write ?? press;
    if (isRecord(written)) this.#noteWrite(written);
    this.#noteNewApps();
  }

  /** It goes into the step that set the pairing off: a `pair` that is under way, or else that app's last `connect` or `open`. */
  noteAnswer(central: string, options: PairingOptions): void {
    if (this.phase !== 'recording' || Object.keys(options).length === 0) return;
    for (const entry of this.#recorded.toReversed()) {
      const [kind, given] = (isRecord(entry.step) && Object.entries(entry.step)[0]) || [];
      if (!isRecord(given) || (given.central ?? given.as) !== central) continue;
      if (kind === 'pair' && this.#underWay.has(entry)) entry.step = { pair: { ...given, ...options } };
      else if (kind === 'connect' || kind === 'open') entry.step = { [kind]: { ...given, pairing: options } };
      else continue;
      this.#draft = undefined;
      return;
    }
  }

  async finish(): Promise<void> {
    if (this.phase !== 'recording') return;
    this.#noteChanges();
    this.phase = 'checking';
    try {
      this.#result = await replayRecording(this.#world.scenario, this.#seed, this.#recorded);
    } catch (error) {
      this.#result = { text: this.view.text, failure: messageOf(error) };
    }
    this.phase = 'done';
  }

  /** What a web page or a phone app does stands at the time when it began. */
  noteCall(call: Call): (reply: Reply) => void {
    const atUs = this.#world.clock.nowUs - this.#startedAtUs;
    return (reply) => this.#addOutside(() => this.#outside.ofCall(call, reply), atUs);
  }

  noteEvent(event: SystemEvent): void {
    this.#addOutside(() => this.#outside.ofEvent(event), this.#world.clock.nowUs - this.#startedAtUs);
  }

  async addTo(
    file: string,
    { name, without }: { name: string; without: number[] },
    setup: Setup | undefined,
  ): Promise<void> {
    const result = this.#result;
    if (!result?.lines?.length || result.added)
      throw invalidValue('There is no new test to add. Record one, and stop the recording.');
    await addTest(file, formatTestLines(`  - name: ${flowYaml(name)}`, result.lines, without), {
      seed: this.#seed,
      setup,
    });
    result.added = true;
  }

  #addOutside(steps: () => Noted[], atUs: number): void {
    if (this.phase !== 'recording') return;
    if (this.#recorded.length >= MAX_RECORDED_STEPS)
      return this.#world.warn(`The recording has ${MAX_RECORDED_STEPS} steps, and takes no more.`);
    // A notification may overtake the answer to the write that caused it.
    const at = this.#recorded.findLastIndex((each) => each.atUs <= atUs) + 1;
    this.#recorded.splice(at, 0, ...steps().map((each) => ({ ...each, atUs })));
  }

  #add(step: unknown, isCheck: boolean): RecordedStep {
    const entry = { step, isCheck, atUs: this.#world.clock.nowUs - this.#startedAtUs };
    this.#recorded.push(entry);
    return entry;
  }

  #noteNewApps(): void {
    for (const app of this.#world.hosts.apps.values()) {
      if (this.#apps.has(app) || app.state !== 'ready') continue;
      const watch = { moved: false };
      this.#apps.set(
        app.on('state', () => (watch.moved = true)),
        watch,
      );
      for (const control of app.screen.controls) this.#seen.set(control, showValue(control.value));
      this.#add({ expect: { central: app.central, tabs: app.tabs.map(({ name }) => name) } }, true);
    }
  }

  #appOf({ central }: Target): App | undefined {
    const app = central === undefined ? currentApp(this.#world) : this.#world.hosts.apps.get(central);
    return app?.hasLooked ? app : undefined;
  }

  #noteRead(target: Target): void {
    const app = this.#appOf(target);
    if (!app) return;
    if (target.control !== undefined) {
      const control = app.control(target.control, target.index);
      this.#seen.set(control, showValue(control.value));
      return void this.#add(
        { expect: { ...target, value: plainValue(control.definition?.type, control.value) } },
        true,
      );
    }
    const attribute = attributeOf(app, target);
    if ('properties' in attribute) this.#attributes.settle(attribute);
    if (attribute.bytes) this.#add({ expect: { ...target, hex: toHex(attribute.bytes) } }, true);
  }

  /** What the device holds after a write. The recorder may look at both sides, as a test does. */
  #noteWrite(target: Target): void {
    const app = this.#appOf(target);
    const device = app && this.#world.idAt(app.settings.address);
    if (!app || device === undefined) return;
    const control = target.control === undefined ? undefined : app.control(target.control, target.index);
    if (control) this.#seen.set(control, showValue(control.value));
    const attribute = control?.characteristic ?? attributeOf(app, target);
    const placed = this.#world.peripheral(device).table.at(attribute.handle);
    if (placed?.owner && placed.spec.id === undefined) return;
    if (!placed) return;
    const { spec, slot } = placed;
    const value = plainValue(spec.format, slot.decode());
    const held = value === undefined || !control ? { hex: toHex(slot.bytes) } : { value };
    this.#add({ expectDevice: { device, id: spec.id ?? shortUuid(spec.uuid), ...held } }, true);
  }

  #noteChanges(): void {
    for (const check of this.#moreChecks()) this.#add(check, true);
    for (const [app, watch] of this.#apps) {
      if (!app.live) this.#apps.delete(app);
      if (app.state !== 'ready') continue;
      const { central } = app;
      if (watch.moved) this.#add({ expect: { central, state: 'ready', within: '10s' } }, true);
      watch.moved = false;
      for (const check of this.#attributes.ofUpdates(app).slice(0, MAX_CHECKS_AT_ONCE))
        this.#add(check, true);
      const changed = [...app.screen.targets()].filter(
        ([control]) => this.#seen.get(control) !== showValue(control.value),
      );
      for (const [control] of changed) this.#seen.set(control, showValue(control.value));
      for (const [{ definition, value }, target] of changed.slice(0, MAX_CHECKS_AT_ONCE)) {
        if (value === undefined) continue;
        this.#add(
          { expect: { central, ...target, value: plainValue(definition?.type, value), within: '1s' } },
          true,
        );
      }
    }
  }
}
