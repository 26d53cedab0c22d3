import type { Call, SystemEvent, Reply } from '../system/protocol.js';

export type UuidNames = Record<'service' | 'characteristic' | 'descriptor', Record<string, number>>;

export interface BrowserOptions {
  /** Default: a lenient browser, which warns of what Chrome refuses. */
  platform?: 'chrome';
  /** Under `chrome`, adds what is behind its flag for experimental web platform features. */
  experimental?: boolean;
}

/** What the server puts in front of the script. */
export interface PageSetup extends BrowserOptions {
  /** Without one, the page talks through the binding of a test runner. */
  server?: string;
  token?: string;
  /** The name of the page's phone. */
  as?: string;
  /** `first`, or a device's name. */
  choose?: string;
  names: UuidNames;
  /** Without it, the page's timers stay real. */
  clock?: ClockSetup;
}

export interface ClockSetup {
  /** The rig's time, as far as it is known. */
  nowUs: number;
  /** The date at which the rig's clock was at zero. */
  epochMs: number;
  /** The script that runs in each Worker before its own. */
  workerCode: string;
}

export type ToPage = { number: number; reply: Reply } | { event: SystemEvent };

/** A call without a number gets no reply. */
export interface FromPage {
  number?: number;
  call: Call;
}

/** What a page tells the rig between its reports. A dialog such as `alert` blocks it from `blocked` until `unblocked`. */
export type Signal = 'join' | 'poke' | 'blocked' | 'unblocked';
