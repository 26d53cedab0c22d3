// Writes a clone as a scenario that people can read, and remembers where each line came from.
import { fromUtf8, hexNumber, sameBytes, toHex, toUtf8 } from '../bluetooth/bytes.js';
import { unlessRefused } from '../bluetooth/errors.js';
import { FORMATS, presentationLayout, UNITLESS, unitSymbol } from '../bluetooth/presentation.js';
import { notifies } from '../bluetooth/properties.js';
import { GATT, isStandardDescriptor, shortUuid } from '../bluetooth/uuid.js';
import { decodeAs, encodeAs, plainValue } from '../controls/codec.js';
import type { Definition } from '../controls/definition.js';
import type { Place } from '../scenario/problem.js';
import { flowYaml } from '../scenario/write-yaml.js';
import { formatDuration } from '../text/duration.js';
import { printable } from '../text/printable.js';
import {
  hasConfiguration,
  type Clone,
  type ClonedCharacteristic,
  type ClonedDescriptor,
  type ClonedRule,
  type ClonedService,
  type Part,
} from './clone.js';
import { definitionOf, identifier, idsOf } from './ids.js';

const WIDEST_RULE = 100;

export interface Written {
  id: string;
  lines: { text: string; place: Place | undefined }[];
}

function textOf(bytes: Uint8Array): string | undefined {
  const text = fromUtf8(bytes);
  return sameBytes(toUtf8(text), bytes) ? text : undefined;
}

/** As a value where that gives the very same bytes, and otherwise in hex. */
function valueKeys(bytes: Uint8Array | undefined, definition: Definition | undefined): object {
  if (!bytes?.length) return {};
  const type = definition?.type;
  const text = textOf(bytes);
  if (!type)
    return text !== undefined && bytes.length > 2 && printable(text) === text
      ? { value: text }
      : { hex: toHex(bytes) };
  const decoded = decodeAs(type, bytes);
  const value =
    type.kind === 'richText' ? text : typeof decoded === 'bigint' ? decoded : plainValue(type, decoded);
  if (!Object.is(value, -0) && unlessRefused(() => sameBytes(encodeAs(type, value), bytes))) return { value };
  return { hex: toHex(bytes) };
}

function descriptorKeys({ uuid, value = new Uint8Array(), maxLength, writable }: ClonedDescriptor): object {
  const common = { uuid: shortUuid(uuid), maxLength, writable: writable || undefined };
  const given = uuid === GATT.presentationFormat ? presentationLayout.read(Buffer.from(value)) : undefined;
  const format = given?.namespace === 1 && given.description === 0 ? FORMATS[given.format - 1] : undefined;
  if (given && format) {
    const unit = given.unit === UNITLESS ? undefined : (unitSymbol(given.unit) ?? given.unit);
    return { ...common, presentation: { format, exponent: given.exponent || undefined, unit } };
  }
  const text = uuid === GATT.userDescription || !isStandardDescriptor(uuid) ? textOf(value) : undefined;
  return { ...common, ...(text === undefined ? { hex: toHex(value) } : { text }) };
}

const placementKeys = ({ handle, longUuid }: Part): object => ({ handle, longUuid });

class Writer {
  readonly lines: Written['lines'] = [];
  #ids = new Map<ClonedCharacteristic, string>();
  readonly #serviceIds = new Map<ClonedService, string>();

  device(clone: Clone, id: string): void {
    const { name, platform, address, addressType, mtu, appearance, databaseHash, services, advertising } =
      clone;
    const { manufacturerData: maker, serviceData, txPower, connectable, captured, intervalUs } = advertising;
    this.#ids = idsOf(services);
    const advertised = {
      connectable: connectable === false ? false : undefined,
      services: advertising.services.length > 0 ? advertising.services.map(shortUuid) : undefined,
      interval: intervalUs && formatDuration(intervalUs),
      // A template would read it as an expression.
      name:
        advertising.name === name ? undefined : advertising.name && advertising.name.replaceAll('${', '$ {'),
      extended: captured?.isExtended || undefined,
      data: captured && toHex(captured.data),
      scanResponse: captured?.scanResponse && toHex(captured.scanResponse),
      txPower,
      manufacturerData: maker && { company: maker.company, hex: toHex(maker.data) },
      serviceData:
        serviceData.length > 0
          ? serviceData.map(({ uuid, data }) => ({ uuid: shortUuid(uuid), hex: toHex(data) }))
          : undefined,
    };
    for (const included of services.flatMap(({ includes }) => includes))
      this.#serviceIds.set(included, `service${services.indexOf(included) + 1}`);

    this.#add(0, 'version: 1');
    this.#add(0, 'devices:');
    this.#notes(2, clone);
    this.#add(2, `${id}:`, clone.place);
    this.#keys(
      4,
      { name: name ?? '', platform, address, addressType, mtu, appearance, databaseHash },
      clone.place,
    );
    if (flowYaml(clone.pairing ?? {}) !== '{}') this.#keys(4, { pairing: clone.pairing }, clone.place);
    if (flowYaml(advertised) !== '{}') this.#keys(4, { advertising: advertised }, clone.place);
    if (services.length > 0) this.#add(4, 'services:', clone.place);
    for (const service of services) this.#service(service);
    if (clone.protocols.length > 0) this.#add(4, 'protocols:');
    for (const { rules, ...ends } of clone.protocols) {
      this.#item(6, { notes: [] }, ends);
      this.#rules(8, rules);
    }
    if (clone.classic) this.#classic(clone.classic);
  }

  #classic({ deviceClass, ports }: NonNullable<Clone['classic']>): void {
    this.#add(4, 'classic:');
    this.#add(6, `class: ${deviceClass === undefined ? 'uncategorized' : hexNumber(deviceClass, 6)}`);
    if (ports.length > 0) this.#add(6, 'services:');
    for (const { rules, ...port } of ports) {
      this.#item(8, { notes: [] }, port);
      this.#add(10, 'serial:');
      this.#rules(12, rules);
    }
  }

  #rules(indent: number, rules: ClonedRule[]): void {
    this.#add(indent, rules.length > 0 ? 'rules:' : 'rules: []');
    for (const rule of rules) {
      const [line, { replyHex, ...keys }] = [flowYaml(rule), rule];
      if (line.length <= WIDEST_RULE) this.#add(indent + 2, `- ${line}`);
      else if (!Array.isArray(replyHex)) this.#item(indent + 2, { notes: [] }, rule);
      else {
        this.#item(indent + 2, { notes: [] }, keys);
        this.#add(indent + 4, 'replyHex:');
        for (const reply of replyHex) this.#add(indent + 6, `- ${flowYaml(reply)}`);
      }
    }
  }

  #service(service: ClonedService): void {
    const { uuid, secondary, handles, includes, characteristics, place } = service;
    const included = includes.length > 0 ? includes.map((each) => this.#serviceIds.get(each)) : undefined;
    this.#item(6, service, {
      uuid: shortUuid(uuid),
      ...placementKeys(service),
      id: this.#serviceIds.get(service),
      secondary: secondary || undefined,
      handles,
      includes: included,
    });
    if (characteristics.length > 0) this.#add(8, 'characteristics:', place);
    for (const characteristic of characteristics) this.#characteristic(characteristic);
  }

  #characteristic(characteristic: ClonedCharacteristic): void {
    const {
      uuid,
      properties,
      encrypted,
      authenticated = [],
      value,
      place,
      valuePlace = place,
    } = characteristic;
    const definition = definitionOf(characteristic);
    const cccd = notifies(properties) && !hasConfiguration(characteristic) ? false : undefined;
    this.#item(10, characteristic, {
      id: this.#ids.get(characteristic),
      uuid: shortUuid(uuid),
      ...placementKeys(characteristic),
      properties,
      encrypted: encrypted.length > authenticated.length ? encrypted : undefined,
      authenticated: authenticated.length > 0 ? authenticated : undefined,
      cccd,
    });
    // Firmware may add one object twice.
    this.#ids.delete(characteristic);
    this.#keys(12, valueKeys(value, definition), valuePlace);

    const isConfiguration = (each: ClonedDescriptor): boolean =>
      each.uuid === GATT.clientConfiguration || each.uuid === GATT.serverConfiguration;
    // A first 0x2902 is added by itself. In another place, it has to be listed to keep the order of handles.
    const descriptors = characteristic.descriptors.filter(
      (each, index) =>
        !(
          index === 0 &&
          notifies(properties) &&
          each.uuid === GATT.clientConfiguration &&
          !each.handle &&
          !each.longUuid
        ),
    );
    if (descriptors.length > 0) this.#add(12, 'descriptors:', place);
    for (const each of descriptors)
      this.#item(14, each, {
        ...(isConfiguration(each) ? { uuid: shortUuid(each.uuid) } : descriptorKeys(each)),
        ...placementKeys(each),
      });
  }

  #item(indent: number, part: Part, keys: object): void {
    this.#notes(indent, part);
    const first = this.lines.length;
    this.#keys(indent + 2, keys, part.place);
    const line = this.lines[first];
    if (line) line.text = `${' '.repeat(indent)}- ${line.text.trimStart()}`;
  }

  #keys(indent: number, keys: object, place: Place | undefined): void {
    for (const [key, value] of Object.entries(keys))
      if (value !== undefined) this.#add(indent, `${key}: ${flowYaml(value)}`, place);
  }

  #notes(indent: number, { notes }: Part): void {
    for (const note of notes) this.#add(indent, `# ${printable(note)}`);
  }

  #add(indent: number, text: string, place?: Place): void {
    this.lines.push({ text: ' '.repeat(indent) + text, place });
  }
}

export function writeClone(clone: Clone): Written {
  const writer = new Writer();
  const id = identifier(clone.name, 'device');
  writer.device(clone, id);
  return { id, lines: writer.lines };
}
