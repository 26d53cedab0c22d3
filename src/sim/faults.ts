import type { Address } from '../bluetooth/address.js';
import { GATT, tryParseUuid, type Uuid } from '../bluetooth/uuid.js';
import type { Random } from './random.js';

/** The operations on a device. A scan concerns only the central. */
export const OPERATIONS = [
  'connect',
  'mtu',
  'discovery',
  'descriptor',
  'read',
  'write',
  'subscribe',
  'unsubscribe',
  'notify',
  'pairing',
] as const;

export type Operation = (typeof OPERATIONS)[number] | 'scan';

export type Effect =
  | { kind: 'error'; code: number }
  | { kind: 'delay'; delayUs: number }
  | { kind: 'disconnect'; reason: number }
  | { kind: 'drop' | 'corrupt' | 'ignore' };

export interface OperationFault {
  on: Operation;
  effect: Effect;
  /** Only the characteristic with this id or UUID. */
  id?: string;
  /** Only this central. */
  from: (central: Address) => boolean;
  /** How many matching operations pass first. */
  skip: number;
  times: number;
  chance: number;
  /** Called for every matching operation, with whether the fault struck it. */
  onMatch(struck: boolean): void;
}

export interface Target {
  id: string | undefined;
  uuid: Uuid;
  label?: string;
}

function concerns({ id }: OperationFault, targets: readonly Target[]): boolean {
  // Service Changed is housekeeping, and would use up a fault that was meant for the user's values.
  if (id === undefined) return targets[0]?.uuid !== GATT.serviceChanged;
  return targets.some((target) => target.id === id || target.uuid === tryParseUuid(id));
}

/** The faults that wait for operations on one device, or for scans. The oldest that matches strikes. */
export class FaultTable {
  /** Sees each operation that no fault strikes, and may strike it. */
  intercept:
    ((on: Operation, targets: readonly Target[], getsAnswer: boolean) => Effect | undefined) | undefined;
  readonly #armed = new Set<OperationFault>();
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  get empty(): boolean {
    return this.#armed.size === 0 && !this.intercept;
  }

  /** Returns the way to take it back. */
  add(fault: OperationFault): () => void {
    const armed = { ...fault };
    this.#armed.add(armed);
    return () => void this.#armed.delete(armed);
  }

  take(
    on: Operation,
    central: Address,
    targets: readonly Target[] = [],
    applies: (effect: Effect) => boolean = () => true,
    getsAnswer = false,
  ): Effect | undefined {
    for (const fault of this.#armed) {
      if (
        fault.on !== on ||
        !applies(fault.effect) ||
        !fault.from(central) ||
        !concerns(fault, targets) ||
        fault.skip-- > 0
      )
        continue;
      const struck = fault.chance === 1 || this.#random.next() < fault.chance;
      fault.onMatch(struck);
      if (!struck) continue;
      if (--fault.times === 0) this.#armed.delete(fault);
      return fault.effect;
    }
    return applies({ kind: 'drop' }) ? this.intercept?.(on, targets, getsAnswer) : undefined;
  }

  /** A copy with one bit flipped, somewhere from `start` on. With nothing there, the packet is cut short instead. */
  corrupt(packet: Buffer, start = packet.length): Buffer {
    if (start >= packet.length) return packet.subarray(0, -1);
    const copy = Buffer.from(packet);
    const at = start + this.#random.below(copy.length - start);
    copy[at] = copy.readUInt8(at) ^ (1 << this.#random.below(8));
    return copy;
  }
}
