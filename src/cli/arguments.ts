// Parsers for the values of options. Commander names the option in front of each message.
import { InvalidArgumentError } from 'commander';
import { invalidValue, messageOf } from '../bluetooth/errors.js';
import { parseMask } from '../controls/mask.js';
import type { Setup } from '../rig/setup.js';
import { orBundled } from '../scenario/bundled.js';
import type { Timers } from '../sim/time/driver.js';
import { DURATION_ADVICE, parseDurationUs } from '../text/duration.js';

export const wholeNumber =
  (min: number, max: number) =>
  (text: string): number => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };

export const seed = wholeNumber(0, 2 ** 32 - 1);

export const port = wholeNumber(0, 65_535);

export function name(text: string): string {
  if (text.trim() !== '') return text;
  throw new InvalidArgumentError('Give a name.');
}

export function speed(text: string): number {
  const factor = Number(text.replace(/[x×]$/, ''));
  if (factor >= 1 && factor <= 3600) return factor;
  throw new InvalidArgumentError('Give a number from 1 to 3600.');
}

export function mask(text: string): string {
  try {
    return parseMask(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

export function shard(text: string): { number: number; of: number } {
  const [number = 0, of = 0] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (number >= 1 && number <= of) return { number, of };
  throw new InvalidArgumentError('Give I/N with I from 1 to N, such as 2/4.');
}

export function endpoint(text: string): { host: string; port: number } {
  const [, host, digits] = /^\[?(.+?)\]?:(\d+)$/.exec(text) ?? [];
  if (host && digits) return { host, port: wholeNumber(1, 65_535)(digits) };
  throw new InvalidArgumentError('Give HOST:PORT, such as 127.0.0.1:9000.');
}

export function origins(text: string, earlier: string[] = []): string[] {
  const origin = URL.canParse(text) ? new URL(text).origin : undefined;
  if (text === 'null' || (origin && origin !== 'null')) return [...earlier, origin ?? text];
  throw new InvalidArgumentError('Give an origin, such as https://app.example.com.');
}

/** In microseconds. */
export function duration(text: string): number {
  const durationUs = parseDurationUs(text);
  if (durationUs === undefined) throw new InvalidArgumentError(DURATION_ADVICE);
  return durationUs;
}

export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export const scenarios = (path: string, earlier: string[] = []): string[] => [...earlier, orBundled(path)];

export const setupIn = async ({ setup }: { setup?: string }): Promise<Setup | undefined> =>
  setup === undefined ? undefined : (await import('../rig/setup.js')).loadSetup(setup);

/** What `run` and `serve` both take. */
export interface LiveOptions {
  port: number;
  speed: number;
  seed: number;
  setup?: string;
  bluez?: boolean;
  as?: string;
}

interface TimersOptions {
  timers?: Timers;
  idleTimeout?: number;
  speed?: number;
  console?: boolean;
  adapter?: unknown;
  hci?: unknown;
}

export function checkTimers({ timers, idleTimeout, speed = 1, ...others }: TimersOptions): void {
  if (timers !== 'virtual') {
    if (idleTimeout !== undefined)
      throw invalidValue('--idle-timeout goes with --timers virtual. Add that, or leave it out.');
    return;
  }
  const inRealTime =
    speed === 1 ? (['console', 'adapter', 'hci'] as const).find((key) => others[key] !== undefined) : 'speed';
  if (inRealTime)
    throw invalidValue(
      `--${inRealTime} follows the wall clock, so it can't go with --timers virtual. Leave out one of them.`,
    );
}
