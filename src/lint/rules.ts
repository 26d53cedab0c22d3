import type { Path, Place } from '../scenario/problem.js';

/** Each rule with its severity. An error breaks something for certain. */
export const RULES = {
  unparsable: 'error',
  'no-type': 'error',
  'unknown-type': 'error',
  'key-case': 'warning',
  'unknown-key': 'warning',
  'key-not-for-type': 'warning',
  'min-above-max': 'error',
  'bad-step': 'warning',
  'no-options': 'error',
  'null-option': 'warning',
  'descriptor-too-long': 'error',
  'slider-without-limits': 'warning',
  'negative-max': 'error',
  'limit-outside-type': 'warning',
  'huge-min': 'error',
  'row-order-tie': 'warning',
  'tab-order-tie': 'warning',
  'value-length': 'warning',
  'value-out-of-range': 'warning',
  'value-not-an-option': 'warning',
  'not-writable': 'warning',
  'not-readable': 'warning',
  'two-descriptors': 'warning',
  'two-service-names': 'warning',
  'missing-2902': 'error',
  'cut-notification': 'warning',
  'advertising-too-long': 'warning',
  'hidden-rule': 'warning',
  'idle-rule': 'warning',
  'unused-name': 'warning',
  'never-authenticated': 'warning',
  'esp32-handles': 'error',
  'esp32-descriptor-length': 'error',
  'no-services': 'warning',
  'not-imported': 'warning',
  'unknown-rule': 'warning',
} as const;

export type Rule = keyof typeof RULES;

/** A finding whose place is still to be given. */
export interface Flaw {
  rule: Rule;
  message: string;
  /** What the user would see on the phone. */
  effect: string;
  fix: string;
}

export interface Finding extends Flaw {
  severity: 'error' | 'warning';
  place: Place;
  device?: string;
}

export const flaw = (rule: Rule, message: string, effect: string, fix: string): Flaw => ({
  rule,
  message,
  effect,
  fix,
});

export const placed = (found: Flaw, place: Place, device?: string): Finding => ({
  ...found,
  severity: RULES[found.rule],
  place,
  device,
});

export const flawAt = (path: Path, ...details: Parameters<typeof flaw>): [Path, Flaw] => [
  path,
  flaw(...details),
];
