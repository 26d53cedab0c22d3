import type { Address } from '../../bluetooth/address.js';
import { SCAN_INTERVAL_US } from '../../bluetooth/classic-hci.js';
import type { DeviceKind } from '../../bluetooth/device-class.js';
import { BluerigError, messageOf } from '../../bluetooth/errors.js';
import { Channel } from '../../host/channel.js';
import type { InquiryResult } from '../../host/classic/gap.js';
import type { Peer } from '../../host/classic/peer.js';
import type { Stack } from '../../host/classic/stack.js';
import { Listener } from '../../host/listener.js';
import { SerialPort } from '../../host/rfcomm/serial-port.js';
import { sequence, uuidElement } from '../../host/sdp/element.js';
import {
  Attribute,
  recordOf,
  uuidsIn,
  type RecordOptions,
  type ServiceRecord,
} from '../../host/sdp/record.js';
import { checkArgument } from '../../scenario/load.js';
import {
  channelMtu,
  freeChannel,
  inquiryKeys,
  listeningPsm,
  recordKeys,
  rfcommChannel,
} from '../../scenario/schema/classic.js';
import { list, mapping } from '../../scenario/schema/parts.js';
import { flag, integer, uuid, value, word } from '../../scenario/schema/scalars.js';
import type { CentralPairing } from './pairing.js';

export interface InquiryOptions {
  /** How long to inquire, rounded up to a multiple of 1.28 s. Default: 2.56 s. */
  for?: string | number;
  /** Finds only devices of these kinds. */
  kinds?: DeviceKind[];
}

export interface DiscoveryOptions extends InquiryOptions {
  /** Finds only records that have one of these UUIDs. */
  uuids?: string[];
  /** `minimal` connects to nobody: it gives the records of the last full discovery, or else what the inquiry tells. Default: `full`. */
  mode?: 'minimal' | 'full';
}

export type FoundService = ServiceRecord & { device: InquiryResult };

export const maxPending = integer(1, 1000).optional();
const inquiryOptions = mapping(inquiryKeys);
const discoveryOptions = mapping({
  ...inquiryKeys,
  uuids: list(uuid).optional(),
  mode: word(['minimal', 'full']).optional(),
});
const recordOptions = mapping({ ...recordKeys, uuid, obex: flag.optional(), attributes: value.optional() });
const serialOptions = mapping({ channel: rfcommChannel.optional(), maxPending });
const channelOptions = mapping({ mtu: channelMtu.optional(), maxPending });

/** What a host needs of its rig. */
export interface HostSetting {
  address: Address;
  /** From a device's id, a host's name or an address. */
  addressOf(device: string | undefined): Address;
  closers: Set<() => void>;
  pairing: CentralPairing;
}

/** A Classic host on the rig's air: a phone, or a device of your own making. */
export class ClassicHost {
  /** @internal */
  readonly stack: Stack;
  readonly #setting: HostSetting;
  readonly #cache = new Map<Address, ServiceRecord[]>();

  /** @internal */
  constructor(stack: Stack, setting: HostSetting) {
    this.stack = stack;
    this.#setting = setting;
  }

  get address(): string {
    return this.#setting.address;
  }

  /** @internal */
  get pairing(): CentralPairing {
    return this.#setting.pairing;
  }

  /** Returns the discoverable devices, in the order in which they answered. */
  async inquire(options: InquiryOptions = {}): Promise<InquiryResult[]> {
    return this.inquireChecked(checkArgument('inquire', inquiryOptions, options));
  }

  async nameOf(device?: string): Promise<string> {
    const address = this.#setting.addressOf(device);
    return this.stack.perform(() => this.stack.gap.nameOf(address));
  }

  /** Connects to a device by its id, a host's name or an address. */
  async connect(device?: string): Promise<Peer> {
    return this.stack.connect(this.#setting.addressOf(device));
  }

  /** Returns the services of all discoverable devices. A device that can't be reached is left out, with a warning. */
  async discover(options: DiscoveryOptions = {}): Promise<FoundService[]> {
    const { uuids = [], mode = 'full', ...inquiry } = checkArgument('discover', discoveryOptions, options);
    const isWanted = ({ attributes }: ServiceRecord): boolean =>
      uuids.length === 0 ||
      Object.values(attributes)
        .flatMap(uuidsIn)
        .some((each) => uuids.includes(each));
    const found: FoundService[] = [];
    for (const device of await this.inquireChecked(inquiry)) {
      const announced = device.services.map((each) =>
        recordOf({ [Attribute.classes]: sequence(uuidElement(each)) }),
      );
      const records =
        mode === 'full' ? await this.#browse(device.address) : (this.#cache.get(device.address) ?? announced);
      found.push(...structuredClone(records.filter(isWanted)).map((record) => ({ ...record, device })));
    }
    return found;
  }

  /** Adds a service record, and returns its handle. */
  register(record: RecordOptions): number {
    return this.stack.registry.register(checkArgument('register', recordOptions, record) as RecordOptions);
  }

  unregister(handle: number): void {
    this.stack.registry.unregister(handle);
  }

  /** Listens on an RFCOMM channel, by default the first free one. Beyond `maxPending` unaccepted connections, it refuses more. */
  listenSerial(options: { channel?: number; maxPending?: number } = {}): Listener<SerialPort> {
    const { serialAcceptors } = this.stack;
    const { channel = freeChannel(serialAcceptors), ...limits } = checkArgument(
      'listenSerial',
      serialOptions,
      options,
    );
    return Listener.on(serialAcceptors, channel, (dlc) => new SerialPort(dlc), limits, this.#setting.closers);
  }

  /** Listens on an L2CAP PSM. */
  listen(psm: number, options: { mtu?: number; maxPending?: number } = {}): Listener {
    const limits = checkArgument('listen', channelOptions, options);
    return Listener.on(
      this.stack.acceptors,
      checkArgument('listen', listeningPsm, psm),
      (dataChannel) => new Channel(dataChannel, true),
      limits,
      this.#setting.closers,
    );
  }

  /** @internal */
  async inquireChecked({
    for: durationUs = 2 * SCAN_INTERVAL_US,
    kinds = [],
  }: {
    for?: number;
    kinds?: DeviceKind[];
  }): Promise<InquiryResult[]> {
    const { gap } = this.stack;
    const found = await this.stack.perform(() => gap.inquire(durationUs, kinds));
    // A device that can't be paged stays without a name.
    for (const device of found) device.name ??= await this.nameOf(device.address).catch(() => undefined);
    return found;
  }

  async #browse(address: Address): Promise<ServiceRecord[]> {
    const { name, warn, clock } = this.stack.hci.surroundings;
    try {
      const records = await this.stack.using(address, (peer) => peer.services());
      this.#cache.set(address, records);
      return records;
    } catch (error) {
      if (!(error instanceof BluerigError) || clock.closed) throw error;
      warn(`${name}: the services of ${address} are left out. ${messageOf(error)}`);
      return [];
    }
  }
}
