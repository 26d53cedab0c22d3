import { Channel, FrameAssembler, type Fragment } from '../bluetooth/acl.js';
import { Att, DEFAULT_MTU, isRequest } from '../bluetooth/att.js';
import { describeReason } from '../bluetooth/status.js';
import type { ChannelDescriber } from '../host/describe-channels.js';
import type { AttributeTable } from '../peripheral/attribute-table.js';
import { describeFrame, type Description, type Frame } from '../peripheral/describe-frame.js';
import type { Clock } from '../sim/clock.js';
import type { Observer, SeenEnd, SeenLink } from '../sim/observer.js';
import { Recent } from '../sim/recent.js';
import { classicCodeIfLoaded } from './classic-code.js';

/** One thing that happened on a link. */
export interface TraceEntry {
  /** Counts up from 1. */
  number: number;
  atUs: number;
  central: string;
  device: string;
  /** Undefined for an event of the link itself, such as its end. */
  direction: 'toDevice' | 'toCentral' | undefined;
  bytes: Uint8Array | undefined;
  /** The description is made on demand, because few are ever read. */
  describe(): Description;
}

interface LinkState {
  toDevice: FrameAssembler;
  toCentral: FrameAssembler;
  request: Buffer | undefined;
  mtu: number;
  ended: boolean;
  channels?: ChannelDescriber;
}

/** Keeps the latest packets and link events, for failure reports and the console. */
export class Trace implements Observer {
  readonly #tableOf: (device: string) => AttributeTable | undefined;
  readonly #entries: Recent<TraceEntry>;
  readonly #clock: Clock;
  readonly #links = new WeakMap<SeenLink, LinkState>();

  constructor(clock: Clock, tableOf: (device: string) => AttributeTable | undefined, capacity: number) {
    this.#clock = clock;
    this.#tableOf = tableOf;
    this.#entries = new Recent(capacity);
  }

  /** Returns the kept entries that follow the one with this number, oldest first. */
  since(number = 0): TraceEntry[] {
    return this.#entries.since(number);
  }

  connected(link: SeenLink): void {
    this.#add(link, undefined, undefined, () => ({ text: 'Connected' }));
  }

  encrypted(link: SeenLink): void {
    this.#add(link, undefined, undefined, () => ({ text: 'Encrypted' }));
  }

  disconnected({ link }: SeenEnd, reason: number): void {
    const state = this.#stateOf(link);
    if (state.ended) return;
    state.ended = true;
    this.#add(link, undefined, undefined, () => ({ text: `Disconnected (${describeReason(reason)})` }));
  }

  carried(from: SeenEnd, fragment: Fragment): void {
    const { link } = from;
    const state = this.#stateOf(link);
    const direction = from === link.central ? 'toDevice' : 'toCentral';
    const whole = state[direction].add(fragment);
    if (!whole) return;
    const { channel, payload } = whole;
    const code = channel === Channel.att || channel === Channel.security ? undefined : classicCodeIfLoaded();
    if (code) {
      const description = (state.channels ??= new code.ChannelDescriber()).describe(
        direction === 'toDevice',
        channel,
        payload,
      );
      return this.#add(link, direction, payload, () => description);
    }

    const table = this.#tableOf(link.peripheral.controller.name);
    const isUpdate = channel === Channel.att && direction === 'toCentral' && Att.notification.fits(payload);
    const slot = isUpdate ? table?.at(payload.readUInt16LE(1))?.slot : undefined;
    const held = slot?.carriesMessages ? undefined : slot?.bytes;
    const frame: Frame = { channel, payload, table, request: state.request, mtu: state.mtu, held };
    this.#add(link, direction, payload, () => describeFrame(frame));

    if (channel !== Channel.att) return;
    const asked = state.request && Att.mtuRequest.read(state.request);
    const offered = Att.mtuResponse.read(payload);
    if (asked && offered) state.mtu = Math.max(DEFAULT_MTU, Math.min(asked.mtu, offered.mtu));
    if (direction === 'toDevice' && isRequest(payload[0] ?? 1)) state.request = payload;
  }

  #stateOf(link: SeenLink): LinkState {
    let state = this.#links.get(link);
    if (!state) {
      const toDevice = new FrameAssembler();
      const toCentral = new FrameAssembler();
      state = { toDevice, toCentral, request: undefined, mtu: DEFAULT_MTU, ended: false };
      this.#links.set(link, state);
    }
    return state;
  }

  #add(
    { central, peripheral }: SeenLink,
    direction: TraceEntry['direction'],
    bytes: TraceEntry['bytes'],
    describe: () => Description,
  ): void {
    this.#entries.add({
      number: this.#entries.count + 1,
      atUs: this.#clock.nowUs,
      central: central.controller.name,
      device: peripheral.controller.name,
      direction,
      bytes,
      describe,
    });
  }
}
