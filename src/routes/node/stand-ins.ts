// What bleno and noble get in place of their operating system.

import type { EventEmitter } from 'node:events';
import os from 'node:os';
import type { HciPort } from '../../sim/port.js';
import { Kernel, type KeyStore } from '../../sim/stacks/kernel.js';

export type StackName = 'noble' | 'bleno';

export const ADDON = /^(@abandonware\/|@stoprocent\/)?bluetooth-hci-socket$/;

/** On any system the stacks are to use HCI. As in a rig, noble then updates connection parameters itself. */
export const systemFor = (stack: StackName): object => ({
  ...os,
  platform: () => (stack === 'noble' ? 'freebsd' : 'linux'),
});

/** Each socket has a port of its own. `onKernel` gets what serves it. */
export function addonOn(makePort: () => HciPort, onKernel?: (kernel: Kernel) => void): object {
  const keys: KeyStore = new Map();
  function BluetoothHciSocket(): EventEmitter {
    const kernel = new Kernel(makePort(), keys);
    onKernel?.(kernel);
    return kernel.createSocket();
  }
  return Object.assign(BluetoothHciSocket, { loadDriver: () => BluetoothHciSocket });
}
