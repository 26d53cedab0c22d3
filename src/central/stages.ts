import type { Address } from '../bluetooth/address.js';
import { DEFAULT_MTU } from '../bluetooth/att.js';
import { fromUtf8 } from '../bluetooth/bytes.js';
import { BluerigError, hasCode } from '../bluetooth/errors.js';
import { GATT, isStandardDescriptor } from '../bluetooth/uuid.js';
import { define } from '../controls/definition.js';
import { fitsMask } from '../controls/mask.js';
import { formatDuration, MILLISECOND_US } from '../text/duration.js';
import type { Control } from './control.js';
import { discover, type Table } from './discovery.js';
import type { Driver } from './machine.js';
import type { Memory, Phone } from './phone.js';
import { Screen, type Definitions } from './screen.js';
import { Session } from './session.js';
import type { Sighting } from './sighting.js';
import { Tree } from './tree.js';

export interface Settings {
  /** What messages call the device. */
  title: string;
  address: Address;
  /** A real device whose address isn't known is found by this. */
  name?: string;
  mask: string;
  mtu: number | undefined;
  signingKey: Uint8Array | undefined;
}

export interface StageEvents {
  lost(error: BluerigError): void;
  tableChanged(): void;
  checkReady(): void;
}

/** They say how to name and decode a value, so they are read whatever the mask. */
const DESCRIBING: string[] = [GATT.extendedProperties, GATT.userDescription, GATT.presentationFormat];

/** What went wrong with one attribute, if the link is still good for the others. */
async function troubleOf(work: Promise<unknown>): Promise<string | undefined> {
  try {
    await work;
    return undefined;
  } catch (error) {
    if (!(error instanceof BluerigError) || hasCode(error, 'timeout') || hasCode(error, 'disconnected'))
      throw error;
    return error.message;
  }
}

/** Reads a control's value as part of a whole screen: a refusal is noted on the control. */
export async function readForScreen(control: Control): Promise<void> {
  const { characteristic, troubles, definition } = control;
  if (!definition) return;
  const trouble = characteristic.has('read')
    ? await troubleOf(characteristic.tree.enqueue(() => characteristic.fetch()))
    : 'Its characteristic has no read property.';
  troubles.reading = trouble && `The value can't be read. ${trouble}`;
}

/** The work of each stage on the way to a ready app. */
export class Stages implements Driver {
  readonly screen: Screen;
  readonly memory: Memory;
  sighting: Sighting | undefined;
  session: Session | undefined;
  tree: Tree | undefined;
  readonly #phone: Phone;
  readonly #settings: Settings;
  readonly #events: StageEvents;
  readonly #wishes: Tree['wishes'] = new Map();
  #serviceChangedHandle: number | undefined;

  constructor(phone: Phone, settings: Settings, events: StageEvents) {
    this.#phone = phone;
    this.#settings = settings;
    this.#events = events;
    this.screen = new Screen(settings.mask);
    this.memory = phone.memoryOf(settings.address);
  }

  readonly stages: Driver['stages'] = {
    scanning: async (signal) => {
      const { address, name } = this.#settings;
      this.sighting = await this.#phone.adapter.find(
        (found) => found.address === address || (name !== undefined && found.name === name),
        signal,
      );
    },
    connecting: (signal) => this.#connect(signal),
    encrypting: () => this.#encrypt(),
    negotiatingMtu: () => this.#negotiateMtu(),
    discovering: (signal) => this.#discover(signal),
    readingDescriptors: (signal) => this.#readDescriptors(signal),
    subscribing: (signal) => this.#subscribe(signal),
    readingValues: async (signal) => {
      for (const control of this.screen.controls) if (!signal.aborted) await readForScreen(control);
      this.session?.link.relax();
    },
    disconnecting: async () => {
      await this.session?.drained;
      this.dropLink();
      await this.#phone.adapter.idle;
    },
  };

  get bonded(): boolean {
    return this.memory.bond !== undefined;
  }

  get wantsMtu(): boolean {
    return this.#settings.mtu !== undefined;
  }

  timedOut(stage: 'scanning' | 'connecting', afterMs: number): Error {
    const { title, address, name } = this.#settings;
    const time = formatDuration(afterMs * MILLISECOND_US);
    const cause = !this.#phone.adapter.powered
      ? "The central's adapter is off."
      : stage === 'scanning'
        ? 'It may be off, out of range, or have all the connections that its maxCentrals allows.'
        : this.sighting?.connectable
          ? 'It was advertising, and then stopped or left.'
          : 'It advertises as not connectable; scan for it instead.';
    const event = stage === 'scanning' ? 'was not heard' : 'took no connection';
    return new BluerigError(
      'timeout',
      `${title} (${name === undefined ? address : `"${name}"`}) ${event} within ${time}. ${cause}`,
    );
  }

  dropLink(): void {
    if (!this.session) return;
    this.session.link.onLost = () => {};
    this.session.link.end();
  }

  forgetTable(): void {
    this.memory.table = undefined;
    this.tree?.invalidate();
  }

  get #session(): Session {
    if (!this.session) throw new Error('A stage ran without a link.');
    return this.session;
  }

  get #tree(): Tree {
    if (!this.tree) throw new Error('A stage ran before discovery.');
    return this.tree;
  }

  async #connect(signal: AbortSignal): Promise<void> {
    const link = await this.#phone.adapter.connect(this.sighting?.address ?? '', signal);
    if (signal.aborted) return link.end();
    if (!this.bonded) this.memory.table = undefined;
    // A bonded device tells of a change as soon as the link is encrypted.
    this.#watchForChanges(this.memory.table ?? []);
    this.session = new Session(link, this.memory, this.#settings.signingKey);
    link.onLost = (error) => this.#events.lost(error);
    link.att.offeredMtu = this.#settings.mtu ?? DEFAULT_MTU;
    link.att.onUpdate = (handle, value) => {
      if (this.tree?.valid) this.tree.at(handle)?.notified(value);
      if (handle !== this.#serviceChangedHandle) return;
      this.forgetTable();
      this.#events.tableChanged();
    };
  }

  #watchForChanges(table: Table): void {
    const all = table.flatMap(({ characteristics }) => characteristics);
    this.#serviceChangedHandle = all.find(({ uuid }) => uuid === GATT.serviceChanged)?.handle;
  }

  async #encrypt(): Promise<void> {
    const [session, { bond }] = [this.#session, this.memory];
    if (!bond || (await session.enqueue(() => session.link.security.resume(bond)))) return;
    this.memory.bond = undefined;
    this.forgetTable();
  }

  /** A device that refuses keeps the default MTU (Core Vol 3 Part G 4.3.1). */
  async #negotiateMtu(): Promise<void> {
    const session = this.#session;
    const { att } = session.link;
    const trouble = await troubleOf(session.enqueue(() => att.exchangeMtu(att.offeredMtu)));
    if (trouble) this.#warn(`The MTU stays ${att.mtu}. ${trouble}`);
  }

  async #discover(signal: AbortSignal): Promise<void> {
    const session = this.#session;
    const table = this.memory.table ?? (await session.enqueue(() => discover(session.link.att)));
    if (signal.aborted) return;
    this.memory.table = table;
    this.#watchForChanges(table);
    const tree = (this.tree = new Tree(table, session, this.#wishes, () => this.#events.checkReady()));
    const serviceChanged = tree.at(this.#serviceChangedHandle ?? 0);
    const trouble =
      serviceChanged && (await troubleOf(tree.enqueue(() => serviceChanged.configure('indicate'))));
    if (trouble) this.#warn(`Service Changed: ${trouble}`);
  }

  async #readDescriptors(signal: AbortSignal): Promise<void> {
    const tree = this.#tree;
    const definitions: Definitions = new Map();
    const custom = new Set<string>();
    for (const characteristic of tree.characteristics) {
      const matching = characteristic.descriptors.find(({ uuid }) => fitsMask(uuid, this.#settings.mask));
      for (const descriptor of characteristic.descriptors) {
        if (!isStandardDescriptor(descriptor.uuid)) custom.add(descriptor.uuid);
        if (descriptor !== matching && !DESCRIBING.includes(descriptor.uuid)) continue;
        const trouble = await troubleOf(tree.enqueue(() => descriptor.fetch()));
        if (signal.aborted) return;
        if (descriptor === matching) {
          const text = fromUtf8(descriptor.bytes ?? new Uint8Array());
          definitions.set(
            characteristic,
            trouble ? { error: `The descriptor can't be read. ${trouble}` } : define(text),
          );
        } else if (trouble) this.#warn(`${descriptor.name} of ${characteristic.uuid}: ${trouble}`);
      }
    }
    this.screen.show(tree, definitions, [...custom]);
  }

  async #subscribe(signal: AbortSignal): Promise<void> {
    const tree = this.#tree;
    const shown = new Map(this.screen.controls.map((control) => [control.characteristic, control]));
    for (const characteristic of tree.characteristics) {
      const control = shown.get(characteristic);
      const kind = this.#wishes.get(characteristic.key) ?? (control?.definition && characteristic.offered);
      if (!kind || kind === 'none' || characteristic.subscription) continue;
      const trouble = await troubleOf(tree.enqueue(() => characteristic.configure(kind)));
      if (signal.aborted) return;
      if (trouble && control) control.troubles.subscription = `It gets no updates. ${trouble}`;
      else if (trouble) this.#warn(`${characteristic.uuid} gets no updates. ${trouble}`);
    }
  }

  #warn(message: string): void {
    const { host } = this.#phone;
    host.warn(`${host.name}: ${message}`);
  }
}
