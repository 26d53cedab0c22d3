import { ACL_HEADER_BYTES, splitAcl } from '../bluetooth/acl.js';

/** The room that a host has for data from its controller (Core Vol 4 Part E 4.2). A host that says nothing takes any amount. */
export class HostBuffers {
  /** With flow control, a buffer stays taken until the host gives it back. */
  hasFlowControl = false;
  #size = { length: Infinity, count: Infinity };
  /** How many buffers each link has taken, by its handle. */
  readonly #taken = new Map<number, number>();
  #waiting: { handle: number; packet: Buffer }[] = [];
  readonly #deliver: (packet: Buffer) => void;

  constructor(deliver: (packet: Buffer) => void) {
    this.#deliver = deliver;
  }

  resize(size: { length: number; count: number }): void {
    this.#size = size;
    this.deliverWaiting();
  }

  /** Whether data of that link waits for a buffer. The controller then takes no more from the air. */
  holdsUp(handle: number | undefined): boolean {
    return this.#waiting.length > 0 && this.#waiting.some((each) => each.handle === handle);
  }

  add(handle: number, packet: Buffer): void {
    const { length } = this.#size;
    if (!this.hasFlowControl && packet.length - ACL_HEADER_BYTES <= length) return this.#deliver(packet);
    for (const part of splitAcl(packet, length)) this.#waiting.push({ handle, packet: part });
    this.deliverWaiting();
  }

  takenBy(handle: number): number {
    return this.#taken.get(handle) ?? 0;
  }

  giveBack(handle: number, count: number): void {
    this.#taken.set(handle, this.takenBy(handle) - count);
    this.deliverWaiting();
  }

  /** A host gives nothing back for a link that has ended: its buffers count as free (4.3). */
  forget(handle: number): void {
    this.#taken.delete(handle);
    this.#waiting = this.#waiting.filter((each) => each.handle !== handle);
  }

  deliverWaiting(): void {
    const taken = [...this.#taken.values()].reduce((sum, count) => sum + count, 0);
    const free = this.hasFlowControl ? Math.max(0, this.#size.count - taken) : Infinity;
    for (const { handle, packet } of this.#waiting.splice(0, free)) {
      if (this.hasFlowControl) this.#taken.set(handle, this.takenBy(handle) + 1);
      this.#deliver(packet);
    }
  }
}
