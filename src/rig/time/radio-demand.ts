import { Channel, readAcl } from '../../bluetooth/acl.js';
import { Att, isRequest } from '../../bluetooth/att.js';
import { Events, PacketType } from '../../bluetooth/hci.js';
import type { Air } from '../../sim/air.js';
import type { Controller } from '../../sim/controller.js';
import type { Observer } from '../../sim/observer.js';
import { lossBetween } from '../../sim/signal.js';

/** By connection handle: the ATT requests that a host waits to have answered, and those that it has to answer. */
type Open = Record<'fromHost' | 'toHost', Set<number>>;

/** What the hosts whose calls we can't see are waiting for, as far as their packets tell. */
export class RadioDemand implements Observer {
  readonly #air: Air;
  readonly #onCommand: () => void;
  readonly #hosts = new Map<object, Open>();
  readonly #controllers: Controller[] = [];

  constructor(air: Air, onCommand: () => void) {
    this.#air = air;
    this.#onCommand = onCommand;
  }

  watch(controller: Controller): void {
    if (this.#hosts.has(controller)) return;
    this.#air.observers.add(this);
    this.#hosts.set(controller, { fromHost: new Set(), toHost: new Set() });
    this.#controllers.push(controller);
  }

  /** A host owes an answer. */
  get thinking(): boolean {
    return [...this.#hosts.values()].some(({ toHost }) => toHost.size > 0);
  }

  get waiting(): boolean {
    return this.#controllers.some((each) => this.#hosts.get(each)?.fromHost.size || this.#awaitsRadio(each));
  }

  /** A host is connected or scanning. */
  get active(): boolean {
    return this.#controllers.some((each) => each.connections.size > 0 || this.#air.listeners.has(each));
  }

  packet(controller: object, direction: keyof Open, packet: Buffer): void {
    const open = this.#hosts.get(controller);
    if (!open) return;
    if (direction === 'fromHost') this.#onCommand();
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
