import type { Timer } from '../../sim/clock.js';
import type { Call, Reply, Results } from '../system/protocol.js';
import type { Agents } from './agents.js';
import type { ObjectTree } from './bus/objects.js';

/** The one whose behaviour is copied. */
export const BLUEZ_VERSION = '5.66';
export const ADAPTER_PATH = '/org/bluez/hci0';

/** What BlueZ's objects share. */
export interface System {
  readonly objects: ObjectTree;
  readonly agents: Agents;
  readonly isPowered: boolean;
  readonly isPairable: boolean;
  ask<C extends Call>(call: C): Promise<Reply & { result?: Results[C['do']] }>;
  /** On the rig's clock. */
  after(ms: number, run: () => void): Timer;
  /** For work that no call waits for. */
  run(work: () => Promise<unknown>): void;
  readonly warn: (message: string) => void;
}
