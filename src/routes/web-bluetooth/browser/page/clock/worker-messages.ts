// A Worker's turns go through its own channel, so they keep their order with the app's messages.

import type { Report, Turn } from '../../../../../sim/time/turns.js';
import type { ClockSetup, FromPage } from '../../../setup.js';

export type ToWorker = { turn: Turn<never> } | { nowUs: number };
export type FromWorker = Report<FromPage> | 'poke' | 'closed';

/** What a Worker's first script is given. */
export interface WorkerSetup extends ClockSetup {
  /** The address of the app's script. */
  url: string;
}

export const tagged = (message: ToWorker | FromWorker): object => ({ bluerigClock: message });

/** Hands the clock's messages to `take`, and keeps them from the app, whose listeners come later. */
export function onClockMessage<Message>(target: EventTarget, take: (message: Message) => void): void {
  target.addEventListener('message', (event) => {
    const message = (event as MessageEvent<{ bluerigClock?: Message } | undefined>).data?.bluerigClock;
    if (message === undefined) return;
    event.stopImmediatePropagation();
    take(message);
  });
}
