// What all kinds of step share.
import { BluerigError, mistake } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import { showValue } from '../controls/value.js';
import { currentApp } from '../rig/apps.js';
import type { World } from '../rig/world.js';
import { SECOND_US } from '../text/duration.js';
import type { Mismatch } from './results.js';

/** How long a step waits if it has no `within`. */
export const DEFAULT_WITHIN_US = 5 * SECOND_US;

export function appOf(world: World, { central }: { central?: string }): App {
  const app = central === undefined ? currentApp(world) : world.hosts.apps.get(central);
  if (app) return app;
  throw mistake(
    `${central === undefined ? 'No central has' : `"${central}" has not`} connected yet. Add a "connect" step before this.`,
  );
}

export function assertNo(mismatch: Mismatch | undefined): void {
  if (mismatch) throw mismatch;
}

export const lacksFormat = (value: unknown): BluerigError =>
  mistake(`Nothing says how to encode ${showValue(value)}. Add a "format", such as uint8, or give "hex".`);
