import { NO_ADDRESS } from '../../bluetooth/address.js';
import { DataType, MAX_ADVERTISING_BYTES } from '../../bluetooth/advertising.js';
import { MAX_MTU } from '../../bluetooth/att.js';
import { fromUtf8, toUtf8 } from '../../bluetooth/bytes.js';
import { MAX_CONNECTABLE_BYTES, MAX_EXTENDED_BYTES } from '../../bluetooth/extended-hci.js';
import { GATT, shortUuid, type Uuid } from '../../bluetooth/uuid.js';
import { count } from '../../text/printable.js';
import { emptyClone, warn, warnOfDevice, type Clone } from '../clone.js';
import { idsOf } from '../ids.js';
import { toConversation } from './exchanges.js';
import { settleHandles } from './handles.js';
import { advertisedBy, nameOf } from './name.js';
import type { Seen, Session } from './seen.js';
import { MessageSorter } from './sort-messages.js';
import { Table } from './table.js';
import { Tally } from './tally.js';
import { toProtocols } from './to-protocols.js';
import { groupBy } from './to-rules.js';
import { toSerial } from './to-serial.js';
import { ClonedTable, type Warn } from './to-services.js';
import { mtuFor, toTests } from './to-tests.js';

/** The device makes these values itself. */
const NEVER_STORED: Uuid[] = [
  GATT.clientConfiguration,
  GATT.serverConfiguration,
  GATT.serviceChanged,
  GATT.databaseHash,
];

class Cloning {
  readonly clone = emptyClone();
  readonly #parts: Seen[];
  readonly #file: string;
  readonly #leftOut = new Tally();

  constructor(parts: Seen[], file: string) {
    this.#parts = parts;
    this.#file = file;
  }

  readonly #warn: Warn = (part, message) => warn(this.clone, part, { file: this.#file, path: '' }, message);
  readonly #say = (message: string): void => this.#warn(this.clone, message);

  run(): void {
    const [clone, parts] = [this.clone, this.#parts];
    const { address, addressType } =
      parts.find((each) => each.address !== undefined && each.address !== NO_ADDRESS) ?? {};
    Object.assign(clone, { address, addressType, name: parts.map(nameOf).find(Boolean) });
    for (const part of parts) this.#leftOut.addAll(part.leftOut);
    const sessions = parts.flatMap(({ gatt }) => gatt);
    this.#classic();
    if (!clone.classic || sessions.length > 0 || parts.some((each) => each.advertisement ?? each.hadLeLink)) {
      this.#advertising();
      this.#gatt(sessions);
    }
    if (clone.name === undefined) this.#say("The capture doesn't have the device's name.");
    if (this.#leftOut.listing) this.#say(`Left out: ${this.#leftOut.listing}.`);
  }

  #advertising(): void {
    const [clone, parts] = [this.clone, this.#parts];
    const heard =
      parts.find(({ advertisement }) => advertisement?.isConnectable) ??
      parts.find(({ advertisement }) => advertisement);
    if (!heard?.advertisement)
      return this.#say(
        'The capture has no advertisement of the device, so the clone advertises only a name.',
      );
    const { advertisement, scanResponse = Buffer.alloc(0) } = heard;
    const connectable =
      advertisement.isConnectable || parts.some(({ gatt, hadLeLink }) => hadLeLink || gatt.length > 0);
    const isExtended =
      advertisement.isExtended ||
      Math.max(advertisement.data.length, scanResponse.length) > MAX_ADVERTISING_BYTES;
    const whole = isExtended ? Buffer.concat([advertisement.data, scanResponse]) : advertisement.data;
    const data = whole.subarray(0, connectable ? MAX_CONNECTABLE_BYTES : MAX_EXTENDED_BYTES);
    this.#leftOut.add('advertised bytes for which the clone has no room', whole.length - data.length);
    this.#leftOut.add(
      'advertisements under other addresses',
      parts.filter((each) => each !== heard && each.advertisement).length,
    );
    clone.advertising.connectable = connectable;
    clone.advertising.captured = {
      data,
      isExtended,
      scanResponse: isExtended ? undefined : heard.scanResponse,
    };
    const appearance = advertisedBy(heard, DataType.appearance);
    if (appearance?.length === 2) clone.appearance = appearance.readUInt16LE();
  }

  #classic(): void {
    const [clone, parts] = [this.clone, this.#parts];
    const ports = groupBy(
      parts.flatMap(({ serial }) => [...serial]),
      ([channel]) => channel,
    );
    const records = new Map(parts.flatMap((each) => [...each.records]));
    if (!parts.some((each) => each.hadClassicLink || (each.deviceClass ?? each.classicName) !== undefined))
      return;
    clone.classic = {
      deviceClass: parts.find((each) => each.deviceClass !== undefined)?.deviceClass,
      ports: [],
    };
    for (const [channel, all] of ports) {
      const [port, test] = toSerial(
        channel,
        all.flatMap(([, sessions]) => sessions),
        records.get(channel),
      );
      if (!port.uuid)
        this.#say(
          `The capture has no service record for RFCOMM channel ${channel}, so it is taken for a serial port.`,
        );
      clone.classic.ports.push(port);
      clone.tests.push(test);
    }
    this.#leftOut.add(
      'service records of RFCOMM channels that carried no data',
      [...records.keys()].filter((channel) => !ports.has(channel)).length,
    );
  }

  /** A link without discovery has the table of the one before it. */
  #ofFirstTable(sessions: Session[], table: Table): Session[] {
    let fits = true;
    return sessions.filter((session) => {
      if (!session.table.isEmpty) fits = table.merge(session.table);
      if (fits) return true;
      this.#leftOut.add('connections with another attribute table than the first');
      this.#leftOut.add('messages on those', session.messages.length);
      return false;
    });
  }

  #gatt(all: Session[]): void {
    const [clone, table] = [this.clone, new Table()];
    const sessions = this.#ofFirstTable(all, table);
    const { services, attributes } = new ClonedTable(
      table,
      sessions.flatMap(({ messages }) => messages),
      this.#warn,
      clone,
    );
    const sorter = new MessageSorter(attributes, this.#leftOut, this.#warn);
    const conversations = sessions.map(({ messages, mtu }) =>
      toConversation(
        messages.flatMap((each) => sorter.take(each)),
        mtu,
      ),
    );
    const wasConnected = all.length > 0 || this.#parts.some(({ hadLeLink }) => hadLeLink);
    clone.services = services;
    for (const { characteristic, descriptor } of attributes.values())
      if (descriptor?.uuid === GATT.userDescription && descriptor.value)
        characteristic.name = fromUtf8(descriptor.value);
    clone.protocols = toProtocols(conversations, idsOf(services));
    clone.tests.unshift(...toTests(conversations, services));

    const [told = 0] = this.#parts.flatMap(({ mtu }) => mtu ?? []);
    if (told > 0) clone.mtu = Math.min(MAX_MTU, Math.max(told, ...conversations.map(mtuFor)));
    if (services.length === 0 && clone.advertising.connectable !== false)
      clone.whyNoServices = `The capture has no discovery. ${wasConnected ? 'If the phone used its cache, add a file that has it, or unpair the device and capture again.' : 'Capture a connection too.'}`;
    if (services.length > 0 && !table.wasSearched('services'))
      this.#say('The capture has no search for services that goes to the end, so the device may have more.');
    this.#fillUnread();
    settleHandles(clone, this.#say);
    if (wasConnected && told === 0)
      this.#say("The capture has no MTU exchange, so the device's limit is unknown.");
  }

  #fillUnread(): void {
    const { services, name, appearance = 0 } = this.clone;
    const known: Record<Uuid, Uint8Array | undefined> = {
      [GATT.deviceName]: name === undefined ? undefined : toUtf8(name),
      [GATT.appearance]: Uint8Array.of(appearance, appearance >> 8),
    };
    const unread = services
      .flatMap(({ characteristics }) => characteristics)
      .flatMap((each) => [...(each.properties.includes('read') ? [each] : []), ...each.descriptors])
      .filter((each) => (each.value ??= known[each.uuid]) === undefined && !NEVER_STORED.includes(each.uuid));
    for (const { notes } of unread) notes.push('This was never read, so it is left empty.');
    const [names, more] = [[...new Set(unread.map(({ uuid }) => shortUuid(uuid)))], unread.length > 1];
    if (unread.length > 0)
      this.#say(
        `${count(unread.length, 'value')} never came up in the capture, and ${more ? 'are' : 'is'} left empty: ${names.slice(0, 8).join(', ')}${names.length > 8 ? ', …' : ''}.`,
      );
  }
}

/** `lacks` is what is wrong with the files as a whole. */
export function toClone(parts: Seen[], file: string, lacks: { file: string; message: string }[]): Clone {
  const cloning = new Cloning(parts, file);
  for (const { file: each, message } of lacks) warnOfDevice(cloning.clone, { file: each, path: '' }, message);
  cloning.run();
  return cloning.clone;
}
