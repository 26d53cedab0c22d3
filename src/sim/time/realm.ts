// A realm's side of the clock protocol. It runs in pages, Workers and programs, so it uses nothing of Node or the DOM.

import { EventQueue, QueuedEvent } from '../event-queue.js';
import type { Report, Turn } from './turns.js';

/** In real time. A turn ends after this long, so that the rig can tell a realm that works from one that hangs. */
const LONGEST_TURN_MS = 100;

/** What differs between a page and a process. */
export interface RealmHost<Input> {
  /** Runs `work` as a task of the real event loop, so that an error in it is an uncaught one. Resolves after that task. */
  task(work?: () => void): Promise<void>;
  receive(input: Input): void;
  /** Resolves with what the realm is still doing, or with undefined if it is idle. It may wait for a moment first. */
  settle(): Promise<string | undefined>;
  /** Whether anything has left by another way than `send` in this turn. */
  hasWritten(): boolean;
  /** Asks the rig for a turn. */
  poke(): void;
  realMs(): number;
}

/** The clock of a realm's timers. It moves only during a turn. */
export class Realm<Input, Output> {
  nowUs: number;
  /** How many timers and inputs it has run. */
  tasksRun = 0;
  readonly #host: RealmHost<Input>;
  readonly #queue = new EventQueue();
  #added = 0;
  #outputs: Output[] = [];
  /** Between turns the realm doesn't know the time, so the timers that it sets then start with the next turn. */
  readonly #unstarted = new Set<() => void>();
  #state: 'resting' | 'poked' | 'inTurn' = 'poked';

  constructor(host: RealmHost<Input>, nowUs = 0) {
    this.#host = host;
    this.nowUs = nowUs;
  }

  get isInTurn(): boolean {
    return this.#state === 'inTurn';
  }

  after(delayUs: number, run: () => void): { cancel(): void } {
    let timer: QueuedEvent | undefined;
    const start = (): void => {
      timer = new QueuedEvent(this.#queue, this.nowUs + Math.round(delayUs), this.#added++, run);
      this.#queue.add(timer);
    };
    if (this.#state === 'inTurn') start();
    else this.#unstarted.add(start);
    this.resume();
    return { cancel: () => void (timer ? timer.cancel() : this.#unstarted.delete(start)) };
  }

  send(output: Output): void {
    this.#outputs.push(output);
    this.resume();
  }

  /** Makes sure that a turn comes, unless one is running. */
  resume(): void {
    if (this.#state !== 'resting') return;
    this.#state = 'poked';
    this.#host.poke();
  }

  /** Hands over the inputs, and runs timers until the turn is over. `report` ends the turn. */
  async take({ nowUs, untilUs, inputs }: Turn<Input>): Promise<string | undefined> {
    const host = this.#host;
    const endMs = host.realMs() + LONGEST_TURN_MS;
    this.#state = 'inTurn';
    this.nowUs = Math.max(this.nowUs, nowUs);
    for (const start of this.#unstarted) start();
    this.#unstarted.clear();
    for (const input of inputs) await this.#run(() => host.receive(input));
    for (;;) {
      const busy = await host.settle();
      const timer = this.#queue.first;
      if (busy !== undefined || !timer || timer.atUs >= untilUs) return busy;
      if (timer.atUs > this.nowUs && (this.#outputs.length > 0 || host.hasWritten())) return undefined;
      if (host.realMs() > endMs) return timer.atUs > this.nowUs ? undefined : 'runs timers without a pause';
      await this.#run(() => {
        // Another task may have cancelled it meanwhile.
        if (timer.index < 0) return;
        this.nowUs = Math.max(this.nowUs, timer.atUs);
        timer.cancel();
        timer.run();
      });
    }
  }

  report(busy?: string): Report<Output> {
    const outputs = this.#outputs;
    this.#outputs = [];
    this.#state = 'resting';
    const wrote = this.#host.hasWritten() || undefined;
    return { nowUs: this.nowUs, nextUs: this.#queue.first?.atUs, outputs, busy, wrote };
  }

  #run(work: () => void): Promise<void> {
    this.tasksRun++;
    return this.#host.task(work);
  }
}
