// Sorts the packets of capture files by the device that they tell of.
import { Channel, FrameAssembler, readAcl } from '../../bluetooth/acl.js';
import { fromUtf8, hexNumber } from '../../bluetooth/bytes.js';
import { readExtendedResponse } from '../../bluetooth/extended-inquiry.js';
import { Commands, Events, LE_META_EVENT, PacketType, Role } from '../../bluetooth/hci.js';
import { address as addressField } from '../../bluetooth/layout.js';
import { SECOND_US } from '../../text/duration.js';
import { AdvertisingReports } from './advertising-reports.js';
import { ClassicLink } from './classic-link.js';
import type { Captured, Sink } from './files/format.js';
import { LeLink } from './le-link.js';
import { OwnAdvertising } from './own-advertising.js';
import { Seen } from './seen.js';
import { Tally } from './tally.js';

// Core Vol 4 Part E 7.7.
const Event = {
  inquiryResult: 0x02,
  connected: 0x03,
  connectionRequest: 0x04,
  disconnected: 0x05,
  name: 0x07,
  withRssi: 0x22,
  extendedResult: 0x2f,
};
/** LE Connection Complete, and its two enhanced forms, which all begin alike. */
const LE_CONNECTED = [0x01, 0x0a, 0x29];
const EXTENDED_REPORT = 0x0d;
const ACL_LINK = 1;
/** Qualcomm's chips send their own logs on it. */
const VENDOR_LOG_HANDLE = 0x0edc;
const MAX_DEVICES = 20_000;
/** A host may log a packet just after its link has ended. */
const LATE_US = SECOND_US;

interface OpenLink {
  device: Seen;
  channels: LeLink | ClassicLink;
  /** The host that made the capture is the device. */
  isOwn: boolean;
  toHost: FrameAssembler;
  fromHost: FrameAssembler;
  /** By direction: fragments have come, and their frame is not yet whole. */
  isWithinFrame: boolean[];
  endedAtUs?: number;
}

/** One file's. Files share their `devices`. */
export class Survey implements Sink {
  readonly file: string;
  readonly leftOut = new Tally();
  readonly warnings: string[] = [];
  readonly #devices: Map<string, Seen>;
  readonly #links = new Map<number, OpenLink>();
  readonly #adapters = new Map<number, OwnAdvertising>();
  readonly #reports = new AdvertisingReports();

  constructor(file: string, devices: Map<string, Seen>) {
    this.file = file;
    this.#devices = devices;
  }

  warn(message: string): void {
    this.warnings.push(message);
  }

  take(captured: Captured): void {
    const { packet, adapter } = captured;
    if (packet[0] === PacketType.acl) this.#data(captured);
    else if (packet[0] === PacketType.event) this.#event(captured);
    else if (packet[0] !== PacketType.command)
      this.leftOut.add(packet[0] === 3 || packet[0] === 5 ? 'audio packets' : 'packets of no HCI type');
    else if (packet.length >= 4 && this.#advertisingOf(adapter).take(packet)) this.#own(adapter);
  }

  /** After the last packet. */
  finish(): void {
    for (const [adapter, advertising] of this.#adapters) {
      const own = this.#devices.get(`${this.file} hci${adapter}`);
      if (own) advertising.describe(own);
    }
  }

  #advertisingOf(adapter: number): OwnAdvertising {
    const advertising = this.#adapters.get(adapter) ?? new OwnAdvertising();
    this.#adapters.set(adapter, advertising);
    return advertising;
  }

  #device(key: string, label = key): Seen {
    const seen = this.#devices.get(key) ?? new Seen(label);
    // There is more room for those that connect.
    if (this.#devices.size < 2 * MAX_DEVICES) this.#devices.set(key, seen);
    else if (!this.#devices.has(key)) this.leftOut.add(`devices past the first ${2 * MAX_DEVICES}`);
    seen.files.add(this.file);
    return seen;
  }

  #at(packet: Buffer, at: number, isRandom = false): Seen {
    const address = addressField.read(packet, at);
    return Object.assign(this.#device(address), { address, addressType: isRandom ? 'random' : 'public' });
  }

  #own(adapter: number): Seen {
    this.#advertisingOf(adapter);
    return this.#device(`${this.file} hci${adapter}`, `hci${adapter}`);
  }

  #event({ packet, adapter, atUs }: Captured): void {
    const [code, subevent = 0] = [packet[1], packet[3]];
    const linkAt = (at: number): number => adapter * 0x10000 + (packet.readUInt16LE(at) & 0x0fff);
    if (code === LE_META_EVENT) {
      if (subevent === Events.leAdvertisingReport.subevent || subevent === EXTENDED_REPORT)
        this.#reports.take(packet, subevent === EXTENDED_REPORT, (at) => this.#advertiserAt(packet, at));
      if (!LE_CONNECTED.includes(subevent) || packet.length < 15 || packet[4] !== 0) return;
      const isOwn = packet[7] === Role.peripheral;
      this.#open(
        linkAt(5),
        isOwn ? this.#own(adapter) : this.#at(packet, 9, (packet.readUInt8(8) & 1) === 1),
        'le',
        isOwn,
      );
    } else if (code === Event.connected && packet.length >= 13 && packet[3] === 0 && packet[12] === ACL_LINK)
      this.#open(linkAt(4), this.#at(packet, 6), 'classic');
    else if (code === Event.disconnected && packet.length >= 6 && packet[3] === 0)
      Object.assign(this.#links.get(linkAt(4)) ?? {}, { endedAtUs: atUs });
    else if (code === Event.name && packet.length > 10 && packet[3] === 0)
      this.#at(packet, 4).classicName = fromUtf8(packet.subarray(10)).split('\0')[0];
    else if (code === Event.connectionRequest && packet.length >= 12)
      this.#at(packet, 3).deviceClass = packet.readUIntLE(9, 3);
    else if (
      (code === Event.inquiryResult || code === Event.withRssi || code === Event.extendedResult) &&
      packet.length >= 18
    ) {
      const seen = this.#at(packet, 4);
      seen.deviceClass = packet.readUIntLE(code === Event.inquiryResult ? 13 : 12, 3);
      if (code === Event.extendedResult) seen.classicName ??= readExtendedResponse(packet.subarray(18)).name;
    } else if (code === Events.commandComplete.code) {
      const complete = Events.commandComplete.read(packet);
      if (complete?.opcode === Commands.readAddress.opcode && complete.returned.length === 6)
        this.#advertisingOf(adapter).publicAddress = addressField.read(Buffer.from(complete.returned), 0);
    }
  }

  #advertiserAt(packet: Buffer, at: number): Seen | undefined {
    if (this.#devices.size < MAX_DEVICES || this.#devices.has(addressField.read(packet, at)))
      return this.#at(packet, at, (packet.readUInt8(at - 1) & 1) === 1);
    return void this.leftOut.add(`advertisements of devices past the first ${MAX_DEVICES}`);
  }

  #open(key: number, device: Seen, transport: 'le' | 'classic', isOwn = false): OpenLink {
    const channels = transport === 'le' ? new LeLink(device) : new ClassicLink(device);
    const link = {
      device,
      channels,
      isOwn,
      toHost: new FrameAssembler(),
      fromHost: new FrameAssembler(),
      isWithinFrame: [],
    };
    device[transport === 'le' ? 'hadLeLink' : 'hadClassicLink'] = true;
    this.#links.set(key, link);
    return link;
  }

  #data({ packet, adapter, toHost, atUs }: Captured): void {
    const acl = readAcl(packet);
    if (!acl) return this.leftOut.add('ACL packets that are not as long as they say');
    const key = adapter * 0x10000 + acl.handle;
    let link = this.#links.get(key);
    if (link?.endedAtUs !== undefined) {
      if (Math.abs(atUs - link.endedAtUs) > LATE_US) link = undefined;
      else if (!toHost) return link.device.leftOut.add('packets that were sent after their link had ended');
    }
    // The capture may have begun in the middle of a link.
    const channel =
      link || !acl.first || acl.data.length <= 4 || acl.handle === VENDOR_LOG_HANDLE
        ? undefined
        : acl.data.readUInt16LE(2);
    if (channel === Channel.att || channel === Channel.classicSignaling) {
      const label = `link-${hexNumber(acl.handle, 4)}`;
      link = this.#open(
        key,
        this.#device(`${this.file} ${adapter} ${label}`, label),
        channel === Channel.att ? 'le' : 'classic',
      );
    }
    if (!link)
      return this.leftOut.add(`packets on handle ${hexNumber(acl.handle, 4)}, which had no connection event`);
    if (acl.first === (link.isWithinFrame[Number(toHost)] ?? false))
      link.device.leftOut.add('frames that lack a fragment');
    const frame = link[toHost ? 'toHost' : 'fromHost'].add(acl);
    link.isWithinFrame[Number(toHost)] = !frame;
    if (frame) link.channels.take(frame.channel, frame.payload, toHost !== link.isOwn, atUs);
  }
}
