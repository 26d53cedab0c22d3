import { Channel, readAcl } from '../bluetooth/acl.js';
import { Att, isRequest } from '../bluetooth/att.js';
import { Events, PacketType } from '../bluetooth/hci.js';
import type { Air } from '../sim/air.js';
import type { Controller } from '../sim/controller.js';
import type { Observer } from '../sim/observer.js';
import { lossBetween } from '../sim/signal.js';
import { MILLISECOND_US, SECOND_US } from '../text/duration.js';

/** Longer than any timeout, so that what never ends doesn't keep time racing. */
const LONGEST_RUSH_US = 60 * SECOND_US;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** By connection handle: the ATT requests that a host waits to have answered, and those that it has to answer. */
type Open = Record<'fromHost' | 'toHost', Set<number>>;

/**
 * Lets time pass for hosts whose calls we can't see. It rushes while one waits for the radio. While one
 * is merely connected or scanning, or works on an answer with timers of its own, it keeps to the wall clock.
 */
export class AutoAdvance implements Observer {
  readonly #air: Air;
  readonly #hosts = new Map<Controller, Open>();
  #rushUntilUs: number | undefined;
  #pause: { untilUs: number; timer: NodeJS.Timeout; over: boolean } | undefined;

  constructor(air: Air) {
    this.#air = air;
    air.observers.add(this);
    air.clock.obey((nextAtUs, waitedFor) => this.#mayRun(nextAtUs, waitedFor));
  }

  advanceFor(controller: Controller): void {
    if (!this.#hosts.has(controller)) this.#hosts.set(controller, { fromHost: new Set(), toHost: new Set() });
  }

  stop(): void {
    clearTimeout(this.#pause?.timer);
    this.#pause = undefined;
  }

  packet(controller: Controller, direction: keyof Open, packet: Buffer): void {
    const open = this.#hosts.get(controller);
    if (!open) return;
    if (direction === 'fromHost') this.#rushUntilUs = undefined;
    const ended = Events.disconnectionComplete.read(packet);
    if (ended) for (const requests of Object.values(open)) requests.delete(ended.handle);

    const acl = packet[0] === PacketType.acl ? readAcl(packet) : undefined;
    if (!acl?.first || acl.data.length < 5 || acl.data.readUInt16LE(2) !== Channel.att) return;
    const opcode = acl.data.readUInt8(4);
    const isAnswer =
      opcode % 2 === 1 && opcode !== Att.notification.opcode && opcode !== Att.indication.opcode;
    if (isRequest(opcode)) open[direction].add(acl.handle);
    else if (isAnswer) open[direction === 'toHost' ? 'fromHost' : 'toHost'].delete(acl.handle);
  }

  #mayRun(nextAtUs: number, waitedFor: boolean): boolean {
    const { nowUs } = this.#air.clock;
    if (nextAtUs === nowUs) return true;
    const hosts = [...this.#hosts];
    const thinking = hosts.some(([, { toHost }]) => toHost.size > 0);
    const waiting = hosts.some(
      ([controller, { fromHost }]) => fromHost.size > 0 || this.#awaitsRadio(controller),
    );
    this.#rushUntilUs = waiting ? (this.#rushUntilUs ?? nowUs + LONGEST_RUSH_US) : undefined;

    const rushing = !thinking && (waitedFor || nextAtUs <= (this.#rushUntilUs ?? -1));
    const active =
      hosts.some(([{ connections }]) => connections.size > 0) ||
      hosts.some(([controller]) => this.#air.listeners.has(controller));
    const due = this.#pause?.untilUs === nextAtUs && this.#pause.over;
    if (rushing || due || !active) {
      this.stop();
      return rushing || due;
    }
    if (this.#pause?.untilUs !== nextAtUs) this.#pauseUntil(nextAtUs);
    return false;
  }

  #pauseUntil(untilUs: number): void {
    const { clock } = this.#air;
    this.stop();
    const end = (): void => {
      pause.over = true;
      clock.resume();
    };
    const pause = {
      untilUs,
      over: false,
      timer: setTimeout(end, Math.min((untilUs - clock.nowUs) / MILLISECOND_US, LONGEST_TIMER_MS)),
    };
    this.#pause = pause;
  }

  #awaitsRadio({ initiator, scanner, connections, signal }: Controller): boolean {
    return (
      initiator.enabled ||
      [...connections.values()].some(({ link }) => link.busy) ||
      (scanner.enabled &&
        [...this.#air.advertisers].some(
          (each) => scanner.hasYetToHear(each) && lossBetween(signal, each.controller.signal) < 1,
        ))
    );
  }
}
