import type { Address } from '../../bluetooth/address.js';
import { MAX_MTU } from '../../bluetooth/att.js';
import { fromUtf8 } from '../../bluetooth/bytes.js';
import { BluerigError, hasCode } from '../../bluetooth/errors.js';
import type { PhyName } from '../../bluetooth/phy.js';
import { isResolvable } from '../../bluetooth/privacy.js';
import { GATT, isStandardDescriptor } from '../../bluetooth/uuid.js';
import { define } from '../../controls/definition.js';
import { fitsMask } from '../../controls/mask.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import { formatDuration, MILLISECOND_US } from '../../text/duration.js';
import type { Phone } from '../gatt/phone.js';
import { Session, type PeerRecord } from '../gatt/session.js';
import type { Sighting } from '../gatt/sighting.js';
import type { SubscriptionRecords } from './attribute-access.js';
import type { Control } from './control.js';
import type { StageRunner } from './machine.js';
import { Screen, type Definitions } from './screen.js';
import { Tree } from './tree.js';

export interface Settings {
  /** What messages call the device. */
  title: string;
  address: Address;
  /** A real device whose address isn't known is found by this. */
  name?: string;
  /** Where the user would find a device with a private address in the list, should that change before it is heard. */
  listedAt?: () => Address;
  mask: string;
  mtu: number | undefined;
  signingKey: Uint8Array | undefined;
  acceptParameters: boolean | undefined;
  pairing?: PairingSettings;
  addressType?: 'public' | 'private';
  phy?: PhyName;
}

export interface StageEvents {
  lost(error: BluerigError): void;
  tableChanged(): void;
  checkReady(): void;
}

/** They say how to name and decode a value, so they are read whatever the mask. */
const DESCRIBING: string[] = [GATT.extendedProperties, GATT.userDescription, GATT.presentationFormat];

/** What went wrong with one attribute, if the link is still good for the others. */
async function problemOf(work: Promise<unknown>): Promise<string | undefined> {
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
  const { characteristic, problems, definition } = control;
  if (!definition) return;
  const problem = characteristic.has('read')
    ? await problemOf(characteristic.access.enqueue(() => characteristic.fetch()))
    : 'Its characteristic has no read property.';
  problems.reading = problem && `The value can't be read. ${problem}`;
}

/** The work of each stage on the way to a ready app. */
export class Stages implements StageRunner {
  readonly screen: Screen;
  readonly subscriptions: SubscriptionRecords = new Map();
  record: PeerRecord;
  sighting: Sighting | undefined;
  session: Session | undefined;
  tree: Tree | undefined;
  readonly #phone: Phone;
  readonly #settings: Settings;
  readonly #events: StageEvents;

  constructor(phone: Phone, settings: Settings, events: StageEvents) {
    this.#phone = phone;
    this.#settings = settings;
    this.#events = events;
    this.screen = new Screen(settings.mask);
    this.record = phone.recordOf(settings.address);
  }

  readonly stages: StageRunner['stages'] = {
    scanning: async (signal) => {
      const { address, name, listedAt, addressType } = this.#settings;
      const isSought = (found: Sighting): boolean =>
        this.#phone.isSameDevice(found.address, this.sighting?.address ?? listedAt?.() ?? address) ||
        (name !== undefined && found.name === name);
      await this.#phone.linksEnded;
      this.sighting = await this.#phone.find(isSought, signal, { isPrivate: addressType === 'private' });
      this.record = this.#phone.recordOf(this.sighting.address);
    },
    connecting: (signal) => this.#connect(signal),
    encrypting: () => this.#session.enqueue(() => this.#session.resumeBond()),
    negotiatingMtu: () => this.#negotiateMtu(),
    discovering: (signal) => this.#discover(signal),
    readingDescriptors: (signal) => this.#readDescriptors(signal),
    subscribing: (signal) => this.#subscribe(signal),
    readingValues: async (signal) => {
      for (const control of this.screen.controls) if (!signal.aborted) await readForScreen(control);
      await this.session?.security.settled();
      this.session?.connection.relax();
    },
    disconnecting: async () => {
      await this.session?.drained;
      this.dropLink();
      await this.#phone.linksEnded;
    },
  };

  get bonded(): boolean {
    return this.record.bond !== undefined;
  }

  get wantsMtu(): boolean {
    return this.#settings.mtu !== undefined;
  }

  timedOut(stage: 'scanning' | 'connecting', afterMs: number): Error {
    const { title, name } = this.#settings;
    const { address } = this.sighting ?? this.#settings;
    const time = formatDuration(afterMs * MILLISECOND_US);
    const cause = !this.#phone.powered
      ? "The central's adapter is off."
      : stage === 'scanning' &&
          this.sighting &&
          isResolvable({ type: Number(this.sighting.addressType === 'random'), address }) &&
          !this.bonded
        ? 'Its address is a private one, which only a central with a bond can follow when it changes.'
        : stage === 'scanning'
          ? 'It may be off, out of range, or have all the connections that its maxCentrals allows.'
          : this.sighting?.connectable
            ? 'It was advertising, and then stopped or left, or it takes only bonded centrals.'
            : 'It advertises as not connectable; scan for it instead.';
    const event = stage === 'scanning' ? 'was not heard' : 'took no connection';
    return new BluerigError(
      'timeout',
      `${title} (${name === undefined ? address : `"${name}"`}) ${event} within ${time}. ${cause}`,
    );
  }

  dropLink(): void {
    if (!this.session) return;
    this.session.onLost = () => {};
    void this.session.disconnect();
  }

  forgetTable(): void {
    this.session?.forgetTable();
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
    if (!this.sighting) throw new Error('A stage ran before the scan.');
    // As a phone does, it offers all that it can to a device that starts the exchange.
    const { mtu = MAX_MTU, signingKey, acceptParameters, pairing, phy } = this.#settings;
    const options = { mtu, cachesTables: true, signingKey, acceptParameters, pairing };
    const session = await this.#phone.connect(this.sighting, signal, options);
    if (signal.aborted) return void session.disconnect();
    this.session = session;
    session.onLost = (error) => this.#events.lost(error);
    session.onUpdate = (handle, value) => {
      if (this.tree?.valid) this.tree.at(handle)?.notified(value);
    };
    session.onTableChanged = () => {
      this.tree?.invalidate();
      this.#events.tableChanged();
    };
    if (phy) await session.connection.requestPhy(phy);
  }

  async #negotiateMtu(): Promise<void> {
    const session = this.#session;
    const problem = await session.enqueue(() => session.exchangeMtu());
    if (problem) this.#warn(`The MTU stays ${session.mtu}. ${problem}`);
  }

  async #discover(signal: AbortSignal): Promise<void> {
    const session = this.#session;
    const table = await session.enqueue(() => session.table());
    if (signal.aborted) return;
    const tree = (this.tree = new Tree(table, session, this.subscriptions, () => this.#events.checkReady()));
    const serviceChanged = tree.at(session.serviceChangedHandle ?? 0);
    const problem =
      serviceChanged && (await problemOf(tree.enqueue(() => serviceChanged.configure('indicate'))));
    if (problem) this.#warn(`Service Changed: ${problem}`);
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
        const problem = await problemOf(tree.enqueue(() => descriptor.fetch()));
        if (signal.aborted) return;
        if (descriptor === matching) {
          const text = fromUtf8(descriptor.bytes ?? new Uint8Array());
          definitions.set(
            characteristic,
            problem ? { error: `The descriptor can't be read. ${problem}` } : define(text),
          );
        } else if (problem) this.#warn(`${descriptor.name} of ${characteristic.uuid}: ${problem}`);
      }
    }
    this.screen.show(tree, definitions, [...custom]);
  }

  async #subscribe(signal: AbortSignal): Promise<void> {
    const tree = this.#tree;
    const shown = new Map(this.screen.controls.map((control) => [control.characteristic, control]));
    for (const characteristic of tree.characteristics) {
      const control = shown.get(characteristic);
      const kind =
        this.subscriptions.get(characteristic.key)?.choice ?? (control?.definition && characteristic.offered);
      if (!kind || kind === 'none' || characteristic.subscription) continue;
      const problem = await problemOf(tree.enqueue(() => characteristic.configure(kind)));
      if (signal.aborted) return;
      if (problem && control) control.problems.subscription = `It gets no updates. ${problem}`;
      else if (problem) this.#warn(`${characteristic.uuid} gets no updates. ${problem}`);
    }
  }

  #warn(message: string): void {
    const { host } = this.#phone;
    host.warn(`${host.name}: ${message}`);
  }
}
