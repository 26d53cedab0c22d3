import type { SystemEvent, Reply } from '../system/protocol.js';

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
}

/** What a test runner sends to a page, in order. */
export type BindingMessage = { number: number; reply: Reply } | { event: SystemEvent };
