import type { Clock, Timer } from './clock.js';
import type { Random } from './random.js';
import type { Transmitter } from './transmitter.js';

/** The parts of a link that its connection events need. */
interface TimedLink {
  readonly central: Transmitter & { controller: { random: Random } };
  readonly peripheral: Transmitter;
  readonly intervalUs: number;
  readonly timeoutUs: number;
  /** The share of packets that are lost, from 0 to 1. */
  readonly loss: number;
  eventEnded(): void;
  timedOut(): void;
}

/** A link's connection events and its supervision timer. An event is scheduled only if something waits to be sent. */
export class ConnectionEvents {
  readonly #clock: Clock;
  readonly #link: TimedLink;
  #anchorUs: number;
  /** A long packet on the coded PHY outlasts a short interval. */
  #sendingUntilUs = 0;
  #next: Timer | undefined;
  #supervision: Timer | undefined;

  constructor(clock: Clock, link: TimedLink) {
    this.#clock = clock;
    this.#link = link;
    this.#anchorUs = clock.nowUs;
  }

  get isScheduled(): boolean {
    return this.#next !== undefined;
  }

  get isTimingOut(): boolean {
    return this.#supervision !== undefined;
  }

  /** Counts the intervals from now on. */
  anchor(): void {
    this.#anchorUs = this.#clock.nowUs;
  }

  /** Starts the supervision timer, unless it is running. An event that gets a packet through stops it. */
  supervise(forUs = this.#link.timeoutUs, onTimeout = (): void => this.#link.timedOut()): void {
    this.#supervision ??= this.#clock.after(forUs, onTimeout);
  }

  schedule(): void {
    if (this.#next || this.#link.loss === 1) return;
    const { intervalUs } = this.#link;
    const { nowUs } = this.#clock;
    const fromUs = Math.max(nowUs, this.#sendingUntilUs);
    const atUs = fromUs + intervalUs - ((fromUs - this.#anchorUs) % intervalUs);
    this.#next = this.#clock.quietlyAfter(atUs - nowUs, this.#run);
  }

  stop(): void {
    this.#next?.cancel();
    this.#supervision?.cancel();
  }

  readonly #run = (): void => {
    const link = this.#link;
    const { central, peripheral, loss } = link;
    let usedUs = 0;
    do {
      // A lost packet closes the event, and is sent again at the next.
      if (loss > 0 && central.controller.random.next() < loss) break;
      const exchangeUs = central.airtimeUs + peripheral.airtimeUs;
      if (usedUs > 0 && usedUs + exchangeUs > link.intervalUs) break;
      usedUs += exchangeUs;
      central.transmit();
      peripheral.transmit();
    } while (central.outbox.length + peripheral.outbox.length > 0);

    if (usedUs > link.intervalUs) this.#sendingUntilUs = this.#clock.nowUs + usedUs;
    link.eventEnded();
    this.#next = undefined;
    if (usedUs === 0) this.supervise();
    else {
      this.#supervision?.cancel();
      this.#supervision = undefined;
    }
    if (usedUs === 0 || central.outbox.length + peripheral.outbox.length > 0) this.schedule();
  };
}
