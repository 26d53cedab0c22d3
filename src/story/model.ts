// A test's run, step by step, as the console and the HTML report show it. All of it is JSON.

export interface AirEntry {
  number: number;
  atMs: number;
  central: string;
  device: string;
  direction?: 'toDevice' | 'toCentral';
  text: string;
  revealed?: string;
  hex?: string;
  cut?: boolean;
  error?: boolean;
  /** Of a notification, an indication or a write command: the same for those of one stream. */
  stream?: string;
}

export interface StateRow {
  device: string;
  name: string;
  shown: string;
}

export interface StepStory {
  text: string;
  line?: number;
  status: 'passed' | 'failed' | 'not run';
  /** When it ended. */
  atMs?: number;
  /** The last ones. */
  packets: AirEntry[];
  earlierPackets: number;
  /** By a key that lasts. The first step has all rows. */
  changes: Record<string, StateRow>;
}

export interface TestStory {
  file: string;
  name: string;
  status: 'passed' | 'failed' | 'skipped';
  virtualMs: number;
  /** Warnings, or why it was skipped. */
  notes: string[];
  failure?: {
    place?: string;
    message: string;
    expected?: string;
    actual?: string;
    hint?: string;
    output?: string[];
    replay: string;
  };
  steps: StepStory[];
}

export interface Report {
  title: string;
  summary: string;
  tests: TestStory[];
}
