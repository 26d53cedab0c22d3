// What the server and the page say to each other. Both import it.
import type { ControlType } from '../controls/types.js';
import type { PlainValue } from '../controls/value.js';
import type { Finding } from '../lint/rules.js';
import type { AirEntry, TestStory } from '../story/model.js';

export interface Limits {
  min?: number | string;
  max?: number | string;
  step?: number;
  maxBytes?: number;
  options?: string[];
  alphaSlider?: boolean;
}

export interface ControlView extends Limits {
  key: string;
  /** The keys with which a step names it. */
  target: { control: string; index?: number };
  uuid: string;
  type: ControlType | 'error';
  label?: string;
  disabled: boolean;
  value?: PlainValue;
  error?: string;
}

export interface AttributeView {
  target: { uuid: string; index?: number; descriptor?: string; descriptorIndex?: number };
  uuid: string;
  name?: string;
  handle: number;
  hex?: string;
  /** As text or by its presentation format, where that says more than hex. */
  shown?: string;
  /** Its fields, by the standard or by the device's protocol. */
  meaning?: string;
}

export interface CharacteristicView extends AttributeView {
  properties: string[];
  subscribed: boolean;
  secret: boolean;
  descriptors: AttributeView[];
}

export interface ServiceView {
  uuid: string;
  name?: string;
  handle: number;
  primary: boolean;
  includes: number[];
  characteristics: CharacteristicView[];
}

/** What a pairing asks of the person at one side. */
export interface PromptView {
  kind: 'consent' | 'show' | 'enter' | 'compare' | 'pin';
  passkey?: string;
  peer: string;
}

export interface SightingView {
  address: string;
  name?: string;
  rssi: number;
  connectable: boolean;
  stale: boolean;
  /** Its id in the scenario, where another has the same name. */
  device?: string;
  advertised: [what: string, says: string][];
}

export interface ConnectionView {
  /** How often it has become ready. */
  number: number;
  /** No descriptor of the device is its own, so no mask would find a control. */
  isPlain: boolean;
  address: string;
  name?: string;
  mask: string;
  state: string;
  mtu: number;
  encrypted: boolean;
  authenticated: boolean;
  bonded: boolean;
  phy?: string;
  error?: string;
  hint?: string;
  tabs: { name: string; error?: string; controls: ControlView[] }[];
}

export interface AppView {
  name: string;
  sightings: SightingView[];
  prompts: PromptView[];
  connection?: ConnectionView;
  /** Why the last connection failed. */
  failure?: string;
}

export interface ValueView {
  /** For a list, long bytes or decoded fields, which the page doesn't edit. */
  summary?: string;
  /** How a step names it. */
  id: string;
  key: string;
  name: string;
  state: boolean;
  type?: ControlType;
  value?: PlainValue;
  hex?: string;
  secret: boolean;
  /** Undefined where nobody can subscribe. */
  subscribers?: string[];
}

export interface Plottable {
  id: string;
  name: string;
  isControl: boolean;
}

export interface DeviceView {
  id: string;
  name: string;
  address: string;
  powered: boolean;
  centrals: string[];
  bonds: number;
  prompts: PromptView[];
  values: ValueView[];
  firmware: string[];
  faults: string[];
  /** The values that can be plotted, in the order of each sample's numbers. */
  plottable: Plottable[];
  /** What a fault can be aimed at. */
  characteristics: { id: string; name: string; properties: string[] }[];
  hasClassic: boolean;
}

export interface ClassicServiceView {
  name: string;
  use: 'terminal' | 'files' | undefined;
  channel?: number;
  psm?: number;
}

export interface ClassicView {
  /** The central that it uses. */
  central: string;
  /** Whether there is any LE device beside the Classic ones. */
  withLe: boolean;
  search: 'none' | 'running' | 'done';
  devices: {
    id: string;
    name: string;
    address: string;
    kind?: string;
    rssi: number;
    services: ClassicServiceView[];
  }[];
  terminal?: { title: string; open: boolean; error?: string; transcript: { sent: boolean; text: string }[] };
  folder?: { device: string; path: string[]; entries: { name: string; folder: boolean; size?: number }[] };
}

export type FindingView = Omit<Finding, 'place'> & { place: string };

export interface RigView {
  file: string;
  devices: { id: string; name: string }[];
  /** The hosts that have a capture. */
  hosts: string[];
  negotiateMtu: boolean;
  paused: boolean;
  speed: number;
  /** Why the saved file was not taken. */
  problems?: string;
  notices: string[];
  maxApps: number;
  /** A recording can be added to the file. */
  takesTests: boolean;
}

export interface RecordedLine {
  text: string;
  kind: 'action' | 'check' | 'remark';
}

/** `without` has the places of the checks that are not wanted. */
export const formatTestLines = (
  head: string,
  lines: readonly RecordedLine[],
  without: readonly number[],
): string =>
  [
    head,
    '    steps:',
    ...lines.flatMap(({ text, kind }, at) =>
      kind === 'check' && without.includes(at) ? [] : `      ${kind === 'remark' ? '#' : '-'} ${text}`,
    ),
    '',
  ].join('\n');

export interface RecordingView {
  name?: string;
  lines?: RecordedLine[];
  added?: boolean;
  phase: 'recording' | 'checking' | 'done';
  text: string;
  /** Once done: why the replay failed, if it did. */
  failure?: string;
}

export interface ChartView {
  states: string[];
  edges: { from: string; to: string }[];
}

export interface TestView {
  name: string;
  status: TestStory['status'] | 'running' | 'waiting' | 'not run';
  virtualMs?: number;
  /** Another for each result. Its story is at `story?test=<index>`. */
  run?: number;
}

export interface Sections {
  rig: RigView;
  nowMs: number;
  /** The speed really reached, above the speed of 1. */
  reached: number | null;
  tests: TestView[];
  chart: ChartView;
  apps: AppView[];
  /** Each app's attribute tree, in the order of `apps`. */
  trees: ServiceView[][];
  device: DeviceView;
  /** What lint finds in that device. */
  findings: FindingView[];
  recording: RecordingView | null;
  classic: ClassicView | null;
}

/** The time in seconds, and then each plottable value. */
export type Sample = (number | null)[];

/** What has changed since the last frame that this page took. */
export interface Frame extends Partial<Sections> {
  air?: { entries: AirEntry[]; replace: boolean };
  samples?: { entries: Sample[]; replace: boolean };
}

export type Command =
  | { do: 'connect'; app: string; address: string; mask: string; negotiateMtu: boolean }
  | { do: 'disconnect' | 'closeApp'; app: string }
  | { do: 'openApp' | 'restart' | 'search' | 'stopTests' }
  /** Without an index, all. */
  | { do: 'runTests'; test?: number }
  | { do: 'filter'; text: string }
  | { do: 'addRecording'; name: string; without: number[] }
  /** Without a device, the folder is closed. */
  | { do: 'folder'; device?: string; path?: string }
  /** A step as in a scenario's test. */
  | { do: 'step'; step: unknown }
  /** `host` is an app or a device. */
  | { do: 'answer'; host: string; peer: string; answer: string | boolean }
  | { do: 'pace'; paused?: boolean; speed?: number }
  | { do: 'watch'; device: string }
  | { do: 'record'; action: 'start' | 'stop' | 'discard' };

export interface Answer {
  error?: string;
}

export const KEPT = { air: 2000, samples: 1200 } as const;
