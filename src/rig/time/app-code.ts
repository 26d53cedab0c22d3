import { Channel, readAcl } from '../../bluetooth/acl.js';
import { Att, isRequest } from '../../bluetooth/att.js';
import { Events, PacketType } from '../../bluetooth/hci.js';
import type { Air } from '../../sim/air.js';
import type { Controller } from '../../sim/controller.js';
import type { Observer } from '../../sim/observer.js';
import { lossBetween } from '../../sim/signal.js';
import { WAITING, type Activity, type Participant } from '../../sim/time/participant.js';
import { SECOND_US } from '../../text/duration.js';

/** By connection handle: the ATT requests that a host waits to have answered, and those that it has to answer. */
type Open = Record<'fromHost' | 'toHost', Set<number>>;

/** Longer than any timeout. It keeps a wait that never ends from making time race for ever. */
const LONGEST_WAIT_US = 60 * SECOND_US;

/** The user's code in this process, as a participant of the clock. We can't see what it awaits, so we tell from its packets. */
export class AppCode implements Participant, Observer {
  readonly runsOn = 'timers';
  readonly #air: Air;
  readonly #hosts = new Map<object, Open>();
  readonly #controllers: Controller[] = [];
  #waitsUntilUs: number | undefined;
  #leave: (() => void) | undefined;

  constructor(air: Air) {
    this.#air = air;
  }

  /** Joins the clock, if it has not yet. `controller` is one more that the code uses. */
  join(controller?: Controller): void {
    this.#leave ??= this.#air.clock.driver.join(this);
    if (!controller || this.#hosts.has(controller)) return;
    this.#air.observers.add(this);
    this.#hosts.set(controller, { fromHost: new Set(), toHost: new Set() });
    this.#controllers.push(controller);
  }

  leave(): void {
    this.#leave?.();
  }

  /** It is connected or scanning. */
  get keepsProcessAlive(): boolean {
    return this.#controllers.some((each) => each.connections.size > 0 || this.#air.listeners.has(each));
  }

  activity(): Activity {
    const { nowUs, driver } = this.#air.clock;
    // On virtual timers the code can do nothing but wait, so any packet may be what it waits for.
    if (driver.timers === 'virtual') return this.keepsProcessAlive ? WAITING : 'idle';
    const isWaiting = this.#controllers.some(
      (each) => this.#hosts.get(each)?.fromHost.size || this.#awaitsRadio(each),
    );
    this.#waitsUntilUs = isWaiting ? (this.#waitsUntilUs ?? nowUs + LONGEST_WAIT_US) : undefined;
    const owesAnswer = [...this.#hosts.values()].some(({ toHost }) => toHost.size > 0);
    if (owesAnswer) return 'busy';
    return this.#waitsUntilUs === undefined ? 'idle' : { idleUntilUs: this.#waitsUntilUs };
  }

  packet(controller: object, direction: keyof Open, packet: Buffer): void {
    const open = this.#hosts.get(controller);
    if (!open) return;
    if (direction === 'fromHost') this.#waitsUntilUs = undefined;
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
