import { PLATFORMS, type Platform } from '../../system/platforms.js';
import type { SystemApi } from '../../system/protocol.js';
import type { BrowserOptions } from '../setup.js';
import { CHROME } from './chrome-errors.js';
import { failure } from './errors.js';

export interface PageOptions extends BrowserOptions {
  /** By the permissions policy. */
  isPermitted?: () => boolean;
  isSecure?: boolean;
  onWarning?: (message: string) => void;
}

/** Where Chrome allows less than the specification: under `chrome` so do we, and otherwise we warn. */
export class Strictness {
  readonly platform: Platform;
  readonly isChrome: boolean;
  /** Whether what is behind Chrome's flag exists. */
  readonly hasExperimental: boolean;
  readonly #system: SystemApi;
  readonly #options: PageOptions;
  readonly #warned = new Set<string>();

  constructor(system: SystemApi, options: PageOptions) {
    this.platform = PLATFORMS[options.platform ?? 'web'];
    this.isChrome = options.platform === 'chrome';
    this.hasExperimental = !this.isChrome || options.experimental === true;
    this.#system = system;
    this.#options = options;
  }

  /** `what` follows "Chrome". */
  lacks(what: string): void {
    if (this.isChrome) return;
    this.warn(
      `The app relies on what it won't get: Chrome ${what}. Use the platform "chrome" to see it fail.`,
    );
  }

  /** Each message is given once. */
  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.#options.onWarning?.(message);
    void this.#system.call({ do: 'warn', message });
  }

  refuses(what: string, error: Error): void {
    if (this.isChrome) throw error;
    this.lacks(`refuses ${what}`);
  }

  needsFlag(method: string): void {
    if (!this.#options.experimental) this.lacks(`has ${method} only behind a flag`);
  }

  /** Chrome itself notices a second operation on one attribute. On another, it is Android that refuses. */
  overlaps(isSameAttribute: boolean): void {
    if (this.platform.overlapping === 'refused')
      throw failure(
        'NetworkError',
        'Another GATT operation is in progress on this device. Await it first.',
        isSameAttribute ? CHROME.inProgress : CHROME.notStarted,
      );
    this.lacks('refuses a GATT operation while another is in progress');
  }

  isPermitted(): boolean {
    return !this.isChrome || this.#options.isPermitted?.() !== false;
  }

  checkPermitted(): void {
    if (this.#options.isSecure === false) this.lacks('has Web Bluetooth only on https and on localhost');
    if (this.#options.isPermitted?.() === false)
      this.refuses(
        'Bluetooth where the permissions policy forbids it',
        failure('SecurityError', 'The permissions policy forbids Bluetooth here.', CHROME.policy),
      );
  }
}
