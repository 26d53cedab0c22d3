/// <reference types="web-bluetooth" preserve="true" />
import { awaited } from '../bluetooth/errors.js';
import { Patches } from '../rig/patches.js';
import type { Rig } from '../rig/rig.js';
import { automatic, WebBluetooth, type Choose } from '../routes/web-bluetooth/browser/bluetooth.js';
import { createUuids } from '../routes/web-bluetooth/browser/uuids.js';
import { WebRadio } from '../routes/web-bluetooth/radio.js';
import { uuidNames } from '../sim/stacks/names.js';

export type { Candidate, Choose } from '../routes/web-bluetooth/browser/bluetooth.js';

export interface BluetoothOptions {
  /** Answers the chooser. Default: the first device that matches. */
  choose?: Choose;
}

export const BluetoothUUID: typeof globalThis.BluetoothUUID = createUuids(uuidNames());

/** A `navigator.bluetooth` on the rig's air. */
export function createBluetooth(rig: Rig, { choose = ([first]) => first }: BluetoothOptions = {}): Bluetooth {
  const { world } = awaited(rig, 'a rig');
  const radio = new WebRadio(
    () => world,
    ({ controller }) => world.keepStep().advanceFor(controller),
  );
  return new WebBluetooth(radio, BluetoothUUID, automatic(choose));
}

/** Gives `target` a `navigator.bluetooth` and a `BluetoothUUID`. Returns the way to take them off again. */
export function installBluetooth(
  rig: Rig,
  { target = globalThis, ...options }: BluetoothOptions & { target?: object } = {},
): () => void {
  const patches = new Patches();
  if (!('navigator' in target)) patches.set(target, 'navigator', {});
  patches.set((target as { navigator: object }).navigator, 'bluetooth', createBluetooth(rig, options));
  patches.set(target, 'BluetoothUUID', BluetoothUUID);
  return patches.undo;
}
