// Sorts a capture's packets by the device that they tell of.
import { Channel, FrameAssembler, readAcl } from '../../bluetooth/acl.js';
import type { AddressType } from '../../bluetooth/address.js';
import { hexNumber } from '../../bluetooth/bytes.js';
import {
  AdvertisingType,
  Commands,
  Events,
  LE_META_EVENT,
  PacketType,
  Role,
  type Command,
} from '../../bluetooth/hci.js';
import { address as addressField, type Fields, type ValuesOf } from '../../bluetooth/layout.js';
import type { Snooped } from './btsnoop.js';
import { Conversation, Knowledge } from './conversation.js';

/** LE Connection Complete, and its two enhanced forms, which all begin alike (Core Vol 4 Part E 7.7.65). */
const CONNECTED = [0x01, 0x0a, 0x29];
const EXTENDED_REPORT = 0x0d;

export class Seen {
  readonly knowledge = new Knowledge();
  address: string | undefined;
  addressType: AddressType = 'public';
  /** What to call it where it has no address. */
  label = '';
  connectable: boolean | undefined;
  connected = false;
  advertisement: Uint8Array | undefined;
  scanResponse: Uint8Array | undefined;
}

interface OpenLink {
  conversation: Conversation;
  /** The host that made the capture is the device. */
  isOwn: boolean;
  toHost: FrameAssembler;
  fromHost: FrameAssembler;
}

export class Survey {
  readonly devices = new Map<string, Seen>();
  readonly #links = new Map<string, OpenLink>();
  readonly #ownAddresses = new Map<string, string>();

  take(snooped: Snooped): void {
    const { packet } = snooped;
    if (packet[0] === PacketType.acl) this.#data(snooped);
    else if (packet[0] === PacketType.command && packet.length >= 4) this.#command(snooped);
    else if (packet[0] === PacketType.event) this.#event(snooped);
  }

  #device(key: string): Seen {
    const seen = this.devices.get(key) ?? Object.assign(new Seen(), { label: key });
    this.devices.set(key, seen);
    return seen;
  }

  #at(packet: Buffer, typeAt: number): Seen {
    const address = addressField.read(packet, typeAt + 1);
    return Object.assign(this.#device(address), {
      address,
      addressType: packet.readUInt8(typeAt) & 1 ? 'random' : 'public',
    });
  }

  #own(adapter: number): Seen {
    const own = this.#device(`hci${adapter}`);
    own.address = this.#ownAddresses.get(`${adapter} ${own.addressType}`);
    return own;
  }

  #command({ packet, adapter }: Snooped): void {
    const read = <F extends Fields>(command: Command<F>): ValuesOf<F> | undefined =>
      packet.readUInt16LE(1) === command.opcode ? command.read(packet) : undefined;
    const [random, parameters] = [
      read(Commands.leSetRandomAddress),
      read(Commands.leSetAdvertisingParameters),
    ];
    const [data, response] = [read(Commands.leSetAdvertisingData), read(Commands.leSetScanResponseData)];
    if (random) this.#ownAddresses.set(`${adapter} random`, random.address);
    if (!(parameters ?? data ?? response)) return;
    const own = this.#own(adapter);
    if (parameters) own.addressType = parameters.ownAddressType & 1 ? 'random' : 'public';
    if (parameters) own.connectable = parameters.type < AdvertisingType.scannable || own.connected;
    if (data) own.advertisement = data.data.subarray(0, data.length);
    if (response) own.scanResponse = response.data.subarray(0, response.length);
  }

  #event({ packet, adapter }: Snooped): void {
    const complete = Events.commandComplete.read(packet);
    if (complete?.opcode === Commands.readAddress.opcode && complete.returned.length === 6) {
      this.#ownAddresses.set(`${adapter} public`, addressField.read(Buffer.from(complete.returned), 0));
    }
    this.#links.delete(`${adapter} ${Events.disconnectionComplete.read(packet)?.handle}`);
    if (packet[1] !== LE_META_EVENT) return;
    const subevent = packet[3] ?? 0;
    if (subevent === Events.leAdvertisingReport.subevent || subevent === EXTENDED_REPORT)
      this.#reports(packet, subevent === EXTENDED_REPORT);
    else if (CONNECTED.includes(subevent) && packet.length >= 15 && packet[4] === 0) {
      const isOwn = packet[7] === Role.peripheral;
      this.#open(
        `${adapter} ${packet.readUInt16LE(5)}`,
        isOwn ? this.#own(adapter) : this.#at(packet, 8),
        isOwn,
      );
    }
  }

  #reports(packet: Buffer, extended: boolean): void {
    const [typeAt, lengthAt, after] = extended ? [2, 23, 0] : [1, 8, 1];
    for (let at = 5; at + lengthAt < packet.length;) {
      const [type, start] = [packet.readUInt8(at), at + lengthAt + 1];
      const data = packet.subarray(start, start + packet.readUInt8(at + lengthAt));
      const seen = this.#at(packet, at + typeAt);
      if (extended ? type & 0x08 : type === AdvertisingType.scanResponse) seen.scanResponse ??= data;
      else {
        seen.advertisement ??= data;
        seen.connectable ||= extended ? (type & 0x01) !== 0 : type < AdvertisingType.scannable;
      }
      at = start + data.length + after;
    }
  }

  #open(key: string, seen: Seen, isOwn: boolean): OpenLink {
    const link = {
      conversation: new Conversation(seen.knowledge),
      isOwn,
      toHost: new FrameAssembler(),
      fromHost: new FrameAssembler(),
    };
    seen.connected = seen.connectable = true;
    this.#links.set(key, link);
    return link;
  }

  #data({ packet, adapter, toHost, atUs }: Snooped): void {
    const acl = readAcl(packet);
    if (!acl) return;
    const key = `${adapter} ${acl.handle}`;
    const isAtt = acl.first && acl.data.length > 4 && acl.data.readUInt16LE(2) === Channel.att;
    // The capture may have begun in the middle of a link.
    const link =
      this.#links.get(key) ??
      (isAtt ? this.#open(key, this.#device(`link-${hexNumber(acl.handle, 4)}`), false) : undefined);
    const frame = link?.[toHost ? 'toHost' : 'fromHost'].add(acl);
    if (link && frame?.channel === Channel.att)
      link.conversation[toHost === link.isOwn ? 'fromClient' : 'fromServer'](frame.payload, atUs);
  }
}
