// What all kinds of step share.
import { BluerigError } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import { currentApp } from '../rig/apps.js';
import type { World } from '../rig/world.js';
import type { Mismatch } from './results.js';

export const mistake = (message: string): BluerigError => new BluerigError('invalid-scenario', message);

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
