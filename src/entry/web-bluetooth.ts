/// <reference lib="dom" preserve="true" />
/// <reference types="web-bluetooth" preserve="true" />
import * as z from 'zod';
import { awaited, BluerigError } from '../bluetooth/errors.js';
import { Patches } from '../rig/patches.js';
import type { Rig } from '../rig/rig.js';
import { LocalSystem } from '../routes/system/local-system.js';
import {
  automatic,
  type Candidate,
  type Choose,
  type Chooser,
} from '../routes/web-bluetooth/browser/bluetooth.js';
import { createApi } from '../routes/web-bluetooth/browser/interfaces.js';
import { createUuids } from '../routes/web-bluetooth/browser/uuids.js';
import { namesFor } from '../routes/web-bluetooth/names.js';
import { checkArgument } from '../scenario/load.js';
import { mapping } from '../scenario/schema/parts.js';
import { callback, flag, text } from '../scenario/schema/scalars.js';

export type { Candidate, Choose } from '../routes/web-bluetooth/browser/bluetooth.js';

export interface BluetoothOptions {
  /** Names the phone, for faults and captures. */
  as?: string;
  /** Answers the chooser. Default: the first device that matches. */
  choose?: Choose;
  /** Default: a lenient browser, which warns of what Chrome refuses. */
  platform?: 'chrome';
  /** Adds what is behind Chrome's flag for experimental web platform features. */
  experimental?: boolean;
}

export const BluetoothUUID: typeof globalThis.BluetoothUUID = createUuids(namesFor({}));

const bluetoothOptions = mapping({
  as: text.optional(),
  choose: callback.optional(),
  platform: z.unknown().optional(),
  experimental: flag.optional(),
});

function apiOf(
  call: string,
  rig: Rig,
  options: BluetoothOptions,
): ReturnType<typeof createApi> & { system: LocalSystem } {
  const { world } = awaited(rig, 'a rig');
  checkArgument(call, bluetoothOptions, options);
  const { as, choose = ([first]): Candidate | undefined => first, platform, experimental } = options;
  if (platform !== undefined && platform !== 'chrome')
    throw new BluerigError(
      'invalid-value',
      `The only platform of Web Bluetooth is "chrome", not "${String(platform)}".`,
    );
  const system = new LocalSystem(() => world, platform ?? 'web', { as, runsIn: 'process' });
  const guardedChooser: Chooser = (scan) =>
    automatic(choose)(scan).catch((error: unknown) => {
      // A DOMException stands for the browser's own refusal. Any other error is the test's.
      if (!(error instanceof DOMException)) world.clock.fail(error);
      throw error;
    });
  const names = namesFor({ platform });
  return { ...createApi(system, guardedChooser, { platform, experimental, names }), system };
}

/**
 * Returns a `navigator.bluetooth` that runs on a phone of its own.
 * @example
 * const bluetooth = createBluetooth(rig, { platform: 'chrome', as: 'owner' });
 * const device = await bluetooth.requestDevice({ filters: [{ name: 'Lock' }] });
 */
export function createBluetooth(rig: Rig, options: BluetoothOptions = {}): Bluetooth {
  return apiOf('createBluetooth', rig, options).bluetooth;
}

/**
 * Gives `target` a `navigator.bluetooth`, `BluetoothUUID` and the interface classes. Returns the function that removes them.
 * @example
 * const uninstall = installBluetooth(rig, { platform: 'chrome' });
 * await import('./app.js');
 */
export function installBluetooth(
  rig: Rig,
  { target = globalThis, ...options }: BluetoothOptions & { target?: object } = {},
): () => void {
  const { bluetooth, globals, system } = apiOf('installBluetooth', rig, options);
  const patches = new Patches();
  if (!('navigator' in target)) patches.set(target, 'navigator', {});
  patches.set((target as { navigator: object }).navigator, 'bluetooth', bluetooth);
  for (const [name, value] of Object.entries(options.platform ? globals : { ...globals, BluetoothUUID }))
    patches.set(target, name, value);
  return () => {
    patches.undo();
    system.isInstalled = false;
  };
}
