// The rig's side of the clock protocol. docs/clock-protocol.md has the rules.

import type { Clock, Timer } from '../clock.js';
import { real } from '../real-timers.js';
import { WAITING, type Activity, type Participant } from './participant.js';
import { RemoteRealm, type RealmRoute } from './remote-realm.js';

/** Keeps the time in a turn finite, which JSON needs. */
const LONGEST_RUN_US = 3_600_000_000;
const MAX_ROUNDS_PER_INSTANT = 10_000;
/** A server needs a turn of the event loop each to accept, to read and to parse. */
const LOOP_TURNS_TO_READ = 3;

/** Returns the date at which the clock was at zero. It is a whole second, so that code which waits for the next one does the same in every run. */
export const epochOf = ({ nowUs }: Clock): number => Math.floor((real.dateMs() - nowUs / 1000) / 1000) * 1000;

export interface RealmsOptions {
  /** How much real time the realms may take at one instant. */
  patienceMs: number;
  /** Gets a sentence that says who is not idle, and why. Time then goes on without that realm. With `mayRecover`, its report may still come. */
  onStuck(what: string, mayRecover?: boolean): void;
}

/** The realms on one clock. Each round of their turns is an event of the clock, which stands still until all are idle. */
export class Realms implements Participant {
  readonly #clock: Clock;
  readonly #options: RealmsOptions;
  #runsFreely = false;
  #ownPorts: number[] = [];
  #realms: RemoteRealm[] = [];
  /** What is starting and has no parent among the realms, by id: a program, or a page's script. */
  readonly #children = new Map<string, string>();
  readonly #abandonedChildren = new Set<string>();
  readonly #deliveries: (() => void)[] = [];
  /** What has come in during the round. It is undefined between rounds. */
  #arrivals: (() => void)[] | undefined;
  #next: { atUs: number; timer: Timer } | undefined;
  #instant = { atUs: -1, rounds: 0 };

  constructor(clock: Clock, options: RealmsOptions) {
    this.#clock = clock;
    this.#options = options;
    clock.driver.join(this);
  }

  get isInRound(): boolean {
    return this.#arrivals !== undefined;
  }

  get hasTimers(): boolean {
    return this.#realms.some(({ last }) => last.nextUs !== undefined);
  }

  activity(): Activity {
    return this.#runsFreely ? WAITING : 'idle';
  }

  /** From now on, time passes whenever the realms are idle. They steer the rig themselves, through the HTTP route on `port`. */
  runFreely(port: number): void {
    this.#runsFreely = true;
    this.#ownPorts = [port];
  }

  join<Input, Output>(route: RealmRoute<Input, Output>): RemoteRealm<Input, Output> {
    const realm = new RemoteRealm(route, (outputs) => {
      for (const output of outputs) this.accept(() => route.receive(output));
      this.#schedule();
    });
    // Children start at their own pace, so the order of joining would differ from run to run.
    this.#realms = [...this.#realms, realm as RemoteRealm].sort(({ route: a }, { route: b }) =>
      (a.id ?? '').localeCompare(b.id ?? '', 'en'),
    );
    this.#schedule();
    return realm;
  }

  leave<Input, Output>(realm: RemoteRealm<Input, Output>): void {
    this.#realms = this.#realms.filter((other) => other !== realm);
    realm.end();
    this.wake();
  }

  /** Makes time wait for something while no realm has its id. Returns the function to call when it has ended. */
  expectChild(id: string, name: string): () => void {
    this.#children.set(id, name);
    this.#schedule();
    return () => void this.#children.delete(id);
  }

  /** Gives every realm a turn at the present instant. */
  wake(): void {
    for (const realm of this.#realms) realm.isDue = true;
    this.#schedule();
  }

  /** For what the rig sends by another way than a turn, such as a pipe. `send` runs once the realms know the time, and they then get a turn. */
  deliver(send: () => void): void {
    this.#deliveries.push(send);
    this.#schedule();
  }

  /** For what comes from a realm. `handle` runs once the clock has reached the time at which that was sent. */
  accept(handle: () => void): void {
    if (this.#arrivals) this.#arrivals.push(handle);
    else this.#clock.guard(handle);
  }

  #schedule(): void {
    if (this.#arrivals) return;
    const { nowUs } = this.#clock;
    const isDue = this.#deliveries.length > 0 || this.#missingChild() !== undefined;
    const atUs = isDue ? nowUs : Math.max(nowUs, Math.min(...this.#realms.map(({ dueAtUs }) => dueAtUs)));
    if (atUs === this.#next?.atUs) return;
    this.#next?.timer.cancel();
    this.#next =
      atUs === Infinity
        ? undefined
        : { atUs, timer: this.#clock.turnsAfter(atUs - nowUs, () => this.#round()) };
  }

  async #round(): Promise<void> {
    const clock = this.#clock;
    const startUs = clock.nowUs;
    const arrivals: (() => void)[] = (this.#arrivals = []);
    this.#next = undefined;
    const release = clock.hold();
    const reachedUs = await this.#giveTurns(startUs);
    release(reachedUs);
    this.#arrivals = undefined;
    if (clock.closed) return;
    for (const handle of arrivals) clock.guard(handle);
    if (reachedUs !== this.#instant.atUs) this.#instant = { atUs: reachedUs, rounds: 0 };
    if (arrivals.length > 0 && ++this.#instant.rounds % MAX_ROUNDS_PER_INSTANT === 0)
      for (const realm of this.#realms.filter(({ last }) => last.outputs.length > 0 || last.wrote))
        this.#giveUp(realm, 'makes one call after another, and none of them takes time');
    this.#schedule();
  }

  /** Resolves with the time that the realms have reached, once all are idle. */
  async #giveTurns(startUs: number): Promise<number> {
    const endMs = real.nowMs() + this.#options.patienceMs;
    let nowUs = startUs;
    let untilUs = nowUs + 1;
    if (this.#realms.length === 1 && this.#deliveries.length === 0) {
      // A realm that is alone can't surprise anyone, so it saves a round for each of its timers.
      if ((this.#runsFreely || this.#clock.isAwaited) && !this.#missingChild())
        untilUs = Math.min(this.#clock.nextEventUs, nowUs + LONGEST_RUN_US) + 1;
    } else {
      // A message that comes by another way must find the realm's clock right.
      const behind = this.#realms.filter(({ last, isAbsent }) => last.nowUs < nowUs && !isAbsent);
      await Promise.all(behind.map((realm) => this.#turn(realm, nowUs, nowUs, endMs)));
    }
    if (this.#deliveries.length > 0) this.wake();
    for (const send of this.#deliveries.splice(0)) this.#clock.guard(send);

    let previous = -1;
    while (!this.#clock.closed) {
      // They go in a circle, so that a busy one doesn't keep the others from the turn that it may be waiting for.
      const isDue = ({ dueAtUs }: RemoteRealm): boolean => dueAtUs <= nowUs;
      const realm = this.#realms.slice(previous + 1).find(isDue) ?? this.#realms.find(isDue);
      if (!realm) {
        if (await this.#awaitChild(endMs)) continue;
        break;
      }
      previous = this.#realms.indexOf(realm);
      await this.#turn(realm, nowUs, untilUs, endMs);
      nowUs = Math.max(nowUs, Math.min(realm.last.nowUs, untilUs - 1));
      untilUs = nowUs + 1;
    }
    return nowUs;
  }

  async #turn(realm: RemoteRealm, nowUs: number, untilUs: number, endMs: number): Promise<void> {
    const ports = [...this.#ownPorts, ...this.#realms.flatMap(({ last }) => last.ports ?? [])];
    const turn = { nowUs, untilUs, ports: ports.length > 0 ? ports : undefined };
    if (!(await realm.takeTurn(turn, this.#options.patienceMs)))
      return this.#giveUp(realm, 'runs without returning to its event loop', true);
    const hasLeft = realm.isAbsent || !this.#realms.includes(realm);
    const { busy, wrote } = hasLeft ? { busy: undefined, wrote: true } : realm.last;
    if (wrote) {
      for (const other of this.#realms) other.isDue ||= other !== realm;
      for (let turns = 0; turns < LOOP_TURNS_TO_READ; turns++) await new Promise(real.setImmediate);
    }
    const chats =
      wrote && !hasLeft && this.#realms.length > 1 && real.nowMs() > endMs + this.#options.patienceMs;
    if (busy !== undefined && real.nowMs() > endMs) this.#giveUp(realm, busy);
    else if (chats) this.#giveUp(realm, 'exchanges messages without a pause');
  }

  /** Returns false if every child is on the clock. Otherwise it waits for a moment. */
  async #awaitChild(endMs: number): Promise<boolean> {
    const child = this.#missingChild();
    if (!child) return false;
    if (real.nowMs() > endMs) {
      this.#abandonedChildren.add(child.id);
      this.#options.onStuck(`"${child.name}" runs, and doesn't keep the rig's clock`);
    }
    await new Promise((resolve) => real.setTimeout(resolve, 1));
    if (child.parent) child.parent.isDue = true;
    return true;
  }

  #missingChild(): { id: string; name: string; parent?: RemoteRealm } | undefined {
    const isMissing = ([id]: [string, string]): boolean =>
      !this.#abandonedChildren.has(id) && !this.#realms.some(({ route }) => route.id === id);
    for (const parent of [undefined, ...this.#realms]) {
      if (parent && (parent.isAbsent || !parent.last.children)) continue;
      const found = (parent ? Object.entries(parent.last.children ?? {}) : [...this.#children]).find(
        isMissing,
      );
      if (found) return { id: found[0], name: found[1], parent };
    }
    return undefined;
  }

  #giveUp(realm: RemoteRealm, doing: string, mayRecover = false): void {
    realm.isAbsent = true;
    this.#options.onStuck(`${realm.route.name} ${doing}`, mayRecover);
  }
}
