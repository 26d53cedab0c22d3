export class QueuedEvent {
  /** Its place in the heap, or -1 once it has run or is cancelled. */
  index = -1;
  readonly atUs: number;
  readonly order: number;
  readonly run: () => void;
  /** It starts no promise chain that a later event of its instant would have to wait for. */
  quiet = false;
  readonly #queue: EventQueue;

  constructor(queue: EventQueue, atUs: number, order: number, run: () => void) {
    this.#queue = queue;
    this.atUs = atUs;
    this.order = order;
    this.run = run;
  }

  cancel(): void {
    this.#queue.remove(this);
  }
}

const precedes = (a: QueuedEvent, b: QueuedEvent): boolean =>
  a.atUs < b.atUs || (a.atUs === b.atUs && a.order < b.order);

/** A binary heap. Most timers are timeouts that get cancelled, so removal from the middle is cheap too. */
export class EventQueue {
  #heap: QueuedEvent[] = [];

  get size(): number {
    return this.#heap.length;
  }

  get first(): QueuedEvent | undefined {
    return this.#heap[0];
  }

  add(timer: QueuedEvent): void {
    this.#heap.push(timer);
    this.#settle(timer, this.#heap.length - 1);
  }

  remove(timer: QueuedEvent): void {
    if (timer.index < 0) return;
    const last = this.#heap.pop();
    if (last && last !== timer) this.#settle(last, timer.index);
    timer.index = -1;
  }

  clear(): void {
    for (const timer of this.#heap) timer.index = -1;
    this.#heap = [];
  }

  #settle(timer: QueuedEvent, from: number): void {
    const heap = this.#heap;
    let index = from;
    for (;;) {
      let other = index > 0 ? heap[(index - 1) >> 1] : undefined;
      if (!other || !precedes(timer, other)) {
        const left = heap[index * 2 + 1];
        const right = heap[index * 2 + 2];
        other = left && right && precedes(right, left) ? right : left;
        if (!other || !precedes(other, timer)) break;
      }
      const vacated = other.index;
      heap[index] = other;
      other.index = index;
      index = vacated;
    }
    heap[index] = timer;
    timer.index = index;
  }
}
