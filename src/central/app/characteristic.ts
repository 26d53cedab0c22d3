import { fromUtf8 } from '../../bluetooth/bytes.js';
import { BluerigError, notFound } from '../../bluetooth/errors.js';
import {
  present,
  presentationLayout,
  unitSymbol,
  type PresentedValue,
} from '../../bluetooth/presentation.js';
import {
  EXTENDED_PROPERTIES,
  fromBits,
  PROPERTIES,
  type Property,
  type SubscriptionKind,
} from '../../bluetooth/properties.js';
import { GATT, parseUuid, shortUuid, type Uuid } from '../../bluetooth/uuid.js';
import { checkArgument } from '../../scenario/load.js';
import { subscriptionKind, writeOptions, type WriteMode } from '../../scenario/schema/steps.js';
import { Recent } from '../../sim/recent.js';
import { assignedName } from '../../sim/stacks/names.js';
import { suggest } from '../../text/suggest.js';
import type { FoundCharacteristic } from '../gatt/discovery.js';
import type { AttributeAccess, SubscriptionRecord } from './attribute-access.js';
import { bytesToWrite, Descriptor } from './descriptor.js';
import { Emitter } from './emitter.js';
import { pick } from './pick.js';

/** The device doesn't answer these writes, so it could not report that it lacks the property. */
const UNANSWERED: Partial<Record<WriteMode, Property>> = {
  command: 'writeWithoutResponse',
  signed: 'signedWrite',
};

/** A characteristic of the raw attribute tree. It emits `notification` for each notification or indication. */
export class Characteristic extends Emitter<'notification', Uint8Array> {
  readonly uuid: string;
  /** The handle of the characteristic's value. */
  readonly handle: number;
  readonly descriptors: readonly Descriptor[];
  /** @internal The same across discoveries, as long as the UUIDs are. */
  readonly key: string;
  /** @internal */
  readonly access: AttributeAccess;
  /** @internal */
  onBytes: ((bytes: Uint8Array) => void) | undefined;
  readonly #declared: Property[];
  #bytes: Uint8Array | undefined;
  #subscription: SubscriptionKind | undefined;
  #recorded: SubscriptionRecord | undefined;

  /** @internal */
  constructor(
    { uuid, handle, properties, descriptors }: FoundCharacteristic,
    key: string,
    access: AttributeAccess,
  ) {
    super('notification', access.clock);
    this.uuid = uuid;
    this.handle = handle;
    this.key = key;
    this.access = access;
    this.#declared = fromBits(PROPERTIES, properties);
    this.descriptors = descriptors.map((found) => new Descriptor(found, access));
  }

  /** The assigned name, or else the text of descriptor 0x2901. */
  get name(): string | undefined {
    const description = this.#first(GATT.userDescription)?.bytes;
    return assignedName(this.uuid) ?? (description && fromUtf8(description));
  }

  get properties(): Property[] {
    const extended = this.#first(GATT.extendedProperties)?.bytes?.[0] ?? 0;
    return [...this.#declared, ...fromBits(EXTENDED_PROPERTIES, extended)];
  }

  /** False once the link is lost or the attributes are discovered anew. */
  get valid(): boolean {
    return this.access.valid;
  }

  get subscription(): SubscriptionKind | undefined {
    return this.valid ? this.#subscription : undefined;
  }

  /** The bytes that were last read, written or notified. */
  get bytes(): Uint8Array | undefined {
    return this.#bytes?.slice();
  }

  /** The bytes decoded by descriptor 0x2904, where there is one that fits them. */
  get value(): PresentedValue | undefined {
    const presentation = this.#presentation;
    return presentation && this.#bytes && present(this.#bytes, presentation.format, presentation.exponent);
  }

  get unit(): string | undefined {
    return unitSymbol(this.#presentation?.unit ?? 0);
  }

  descriptor(uuid: string, index?: number): Descriptor {
    const wanted = parseUuid(String(uuid));
    const matches = this.descriptors.filter((each) => each.uuid === wanted);
    if (matches.length > 0) return pick(matches, index, `"${uuid}" descriptor`);
    const remedy = suggest(
      uuid,
      this.descriptors.map((each) => shortUuid(each.uuid)),
      'descriptors',
    );
    throw notFound(`${this.#subject()} has no descriptor "${uuid}". ${remedy}`);
  }

  async read(): Promise<Uint8Array> {
    return (await this.access.perform(this.#subject, () => this.fetch())).slice();
  }

  /** Writes bytes or hex. Without a `mode`, it writes without response if the device offers that and the value fits. */
  async write(value: Uint8Array | string, options: { mode?: WriteMode } = {}): Promise<void> {
    const bytes = bytesToWrite(value);
    const { mode } = checkArgument('write', writeOptions, options);
    await this.access.perform(this.#subject, () => this.store(bytes, mode));
  }

  /** Subscribes, to indications if the device has both kinds. The app subscribes again by itself after a lost link. */
  async subscribe(kind?: SubscriptionKind): Promise<void> {
    await this.#choose(checkArgument('subscribe', subscriptionKind, kind) ?? this.offered ?? 'notify');
  }

  unsubscribe(): Promise<void> {
    return this.#choose('none');
  }

  /** @internal */
  has(property: Property): boolean {
    return this.#declared.includes(property);
  }

  /** @internal */
  get offered(): SubscriptionKind | undefined {
    return this.has('indicate') ? 'indicate' : this.has('notify') ? 'notify' : undefined;
  }

  /** @internal */
  async fetch(): Promise<Uint8Array> {
    return this.#learn(new Uint8Array(await this.access.session.read(this.handle)));
  }

  /** @internal */
  async store(bytes: Uint8Array, mode = this.#modeFor(bytes)): Promise<void> {
    const needed = UNANSWERED[mode];
    if (needed && !this.has(needed)) {
      throw new BluerigError(
        'read-only',
        `It lacks the ${needed} property. Use another mode, or add the property.`,
      );
    }
    await this.access.session.write(this.handle, bytes, mode);
    this.#learn(bytes);
  }

  /** @internal */
  async configure(kind: SubscriptionKind | 'none'): Promise<void> {
    if (kind !== 'none' && !this.has(kind)) {
      throw notFound(`It lacks the ${kind} property, so it can't be subscribed to that way.`);
    }
    const configuration = this.#first(GATT.clientConfiguration);
    if (!configuration) {
      throw notFound("It has no 0x2902 descriptor, so it can't be subscribed to. Add one in the firmware.");
    }
    configuration.written(await this.access.session.subscribe(this, kind));
    this.#subscription = kind === 'none' ? undefined : kind;
    this.#recorded ??= this.#record;
  }

  /** @internal */
  notified(value: Uint8Array): void {
    const bytes = this.#learn(new Uint8Array(value));
    (this.#recorded ??= this.#record).notifications.add(bytes);
    this.emit(() => bytes.slice());
  }

  #choose(kind: SubscriptionKind | 'none'): Promise<void> {
    return this.access.perform(this.#subject, async () => {
      await this.configure(kind);
      this.#record.choice = kind;
    });
  }

  #modeFor(bytes: Uint8Array): WriteMode {
    const fits = bytes.length <= this.access.session.room;
    if (this.has('writeWithoutResponse') && (fits || !this.has('write'))) return 'command';
    if (this.has('write')) return 'request';
    if (this.has('signedWrite')) return 'signed';
    throw new BluerigError(
      'read-only',
      'It has no write property. To see what the device answers, give the mode "request".',
    );
  }

  #learn(bytes: Uint8Array): Uint8Array {
    this.#bytes = bytes;
    this.onBytes?.(bytes);
    return bytes;
  }

  #first(uuid: Uuid): Descriptor | undefined {
    return this.descriptors.find((each) => each.uuid === uuid);
  }

  get #record(): SubscriptionRecord {
    const { subscriptions } = this.access;
    const record = subscriptions.get(this.key) ?? { notifications: new Recent() };
    subscriptions.set(this.key, record);
    return record;
  }

  get #presentation(): ReturnType<typeof presentationLayout.read> {
    const bytes = this.#first(GATT.presentationFormat)?.bytes;
    return bytes && presentationLayout.read(Buffer.from(bytes));
  }

  readonly #subject = (): string => this.name ?? shortUuid(this.uuid);
}
