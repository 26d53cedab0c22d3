// What bleno and noble get in place of their operating system, whichever loader runs them.

import { createCipheriv } from 'node:crypto';
import type { EventEmitter } from 'node:events';
import type { Random } from '../random.js';
import type { Kernel } from './kernel.js';

export type StackName = 'noble' | 'bleno';

const ADDON = /^(@abandonware\/|@stoprocent\/)?bluetooth-hci-socket$/;

interface System {
  /** Returns the kernel behind a new socket. */
  kernel: () => Kernel;
  /** The rest of the `os` module. */
  os: object;
  /** Without it, the stack keeps Node's own `crypto`. */
  random?: Random;
}

/** Returns the function that gives the stand-in for a required module, or undefined if the module has none. */
export function standInsFor(
  stack: StackName,
  { kernel, os, random }: System,
): (request: string) => object | undefined {
  function BluetoothHciSocket(): EventEmitter {
    return kernel().createSocket();
  }
  const table = new Map<string, object | undefined>([
    ['addon', Object.assign(BluetoothHciSocket, { loadDriver: () => BluetoothHciSocket })],
    // The stacks must use HCI on any system. On Linux, noble would leave requests for new connection
    // parameters to the kernel; on FreeBSD it runs the same code and answers them itself.
    ['os', { ...os, platform: () => (stack === 'noble' ? 'freebsd' : 'linux') }],
    ['crypto', random && { createCipheriv, randomBytes: (length: number) => random.bytes(length) }],
  ]);
  return (request) => table.get(isAddon(request) ? 'addon' : request.replace(/^node:/, ''));
}

export const isAddon = (request: string): boolean => ADDON.test(request);
