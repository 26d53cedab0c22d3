// The GATT server that nRF Connect for Android exports.
import { createReadStream } from 'node:fs';
import sax, { type Tag } from 'sax';
import { MAX_VALUE_BYTES } from '../bluetooth/bytes.js';
import type { Property } from '../bluetooth/properties.js';
import { GATT, tryParseUuid, type Uuid } from '../bluetooth/uuid.js';
import { errorAt, type Place } from '../scenario/problem.js';
import { unreadable } from '../scenario/text-file.js';
import {
  emptyCharacteristic,
  emptyClone,
  emptyService,
  warn,
  type ClonedCharacteristic,
  type ClonedDescriptor,
  type ClonedService,
  type Part,
} from './clone.js';
import { unknownFormat } from './formats.js';
import { toImported, type Opened } from './imported.js';

const MAX_XML_MB = 16;
const MAX_ELEMENTS = 20_000;

const PROPERTIES = new Map<string, Property>([
  ['BROADCAST', 'broadcast'],
  ['READ', 'read'],
  ['WRITE', 'write'],
  ['WRITE_WITHOUT_RESPONSE', 'writeWithoutResponse'],
  ['WRITE_NO_RESPONSE', 'writeWithoutResponse'],
  ['NOTIFY', 'notify'],
  ['INDICATE', 'indicate'],
  ['EXTENDED_PROPERTIES', 'extendedProperties'],
]);

type Open =
  | { kind: 'root' | 'ignored' }
  | { kind: 'service'; part: ClonedService }
  | { kind: 'characteristic'; part: ClonedCharacteristic }
  | { kind: 'descriptor'; part: ClonedDescriptor };

const IGNORED: Open = { kind: 'ignored' };

class ServerReader {
  readonly clone = emptyClone();
  readonly parser = sax.parser(true, { position: true });
  readonly #file: string;
  readonly #open: Open[] = [];
  #elements = 0;

  constructor(file: string) {
    this.#file = file;
    this.parser.onerror = ({ message }) =>
      this.refuse(
        `This is not well-formed XML: ${message.split('\n')[0]?.replace(/\.$/, '')}. Export it again.`,
      );
    this.parser.onopentag = (tag) => void this.#open.push(this.#enter(tag as Tag));
    this.parser.onclosetag = () => void this.#open.pop();
  }

  get #place(): Place {
    return { file: this.#file, line: this.parser.line + 1, path: '' };
  }

  refuse(message: string): never {
    throw errorAt(this.#place, message);
  }

  #leaveOut(part: Part, what: string): Open {
    warn(this.clone, part, this.#place, `${what.slice(0, 200)} is left out.`);
    return IGNORED;
  }

  #enter({ name, attributes }: Tag): Open {
    const parent = this.#open.at(-1);
    if (++this.#elements > MAX_ELEMENTS)
      this.refuse(`The file has more than ${MAX_ELEMENTS} elements. Check that it is the right one.`);
    if (!parent) {
      if (name !== 'server-configuration') this.refuse(unknownFormat(this.#file, Buffer.from(`<${name}>`)));
      [this.clone.name, this.clone.place] = [attributes.name?.slice(0, 60), this.#place];
      return { kind: 'root' };
    }
    if (parent.kind === 'ignored') return IGNORED;
    const owner = 'part' in parent ? parent.part : this.clone;
    if (name === 'property' || name === 'permission') return this.#allow(parent, name, attributes.name ?? '');
    const expected = {
      root: 'service',
      service: 'characteristic',
      characteristic: 'descriptor',
      descriptor: '',
    }[parent.kind];
    if (name !== expected) return this.#leaveOut(owner, `The element <${name}>`);
    if (attributes.enabled === 'false') return this.#leaveOut(owner, `This ${name}, which is switched off,`);
    const uuid =
      attributes.configure === 'CCCD' ? GATT.clientConfiguration : tryParseUuid(attributes.uuid ?? '');
    if (uuid === undefined) return this.#leaveOut(owner, `This ${name}, which has no UUID,`);
    return this.#add(parent, uuid, attributes);
  }

  #add(parent: Open, uuid: Uuid, attributes: Tag['attributes']): Open {
    if (parent.kind === 'service') {
      const part = { ...emptyCharacteristic(uuid, this.#place), name: attributes.name, authenticated: [] };
      part.value = this.#valueOf(part, attributes);
      parent.part.characteristics.push(part);
      return { kind: 'characteristic', part };
    }
    if (parent.kind === 'characteristic') {
      const part: ClonedDescriptor = { uuid, place: this.#place, notes: [] };
      part.value = this.#valueOf(part, attributes);
      parent.part.descriptors.push(part);
      return { kind: 'descriptor', part };
    }
    const secondary = attributes.type?.toUpperCase() === 'SECONDARY';
    const part = { ...emptyService(uuid, this.#place), secondary };
    this.clone.services.push(part);
    return { kind: 'service', part };
  }

  #valueOf(
    part: Part,
    { value: digits = '', 'value-string': text }: Tag['attributes'],
  ): Uint8Array | undefined {
    const hex = digits.replace(/^0x|[\s:-]/gi, '');
    const bytes = text === undefined ? Buffer.from(hex, 'hex') : Buffer.from(text);
    if (bytes.length <= MAX_VALUE_BYTES && (text !== undefined || 2 * bytes.length === hex.length))
      return bytes;
    return void this.#leaveOut(part, `This value, which is not up to ${MAX_VALUE_BYTES} bytes in hex,`);
  }

  #allow(parent: Open, kind: string, name: string): Open {
    const [, access, encrypted, mitm] = /^(READ|WRITE)(_ENCRYPTED(_MITM)?)?$/.exec(name) ?? [];
    const property = kind === 'property' ? PROPERTIES.get(name) : undefined;
    if (parent.kind === 'characteristic' && property) {
      if (!parent.part.properties.includes(property)) parent.part.properties.push(property);
    } else if (parent.kind === 'characteristic' && kind === 'permission' && access) {
      const lower = access === 'READ' ? 'read' : 'write';
      if (encrypted && !parent.part.encrypted.includes(lower)) parent.part.encrypted.push(lower);
      if (mitm)
        parent.part.authenticated = [...new Set([...(parent.part.authenticated ?? []), lower] as const)];
      // It is a phone.
      if (mitm) this.clone.pairing = { io: 'keyboardDisplay' };
    } else if (parent.kind === 'descriptor' && kind === 'permission' && access && !encrypted)
      parent.part.writable ||= access === 'WRITE';
    else this.#leaveOut('part' in parent ? parent.part : this.clone, `The ${kind} "${name}"`);
    return IGNORED;
  }
}

/** `text` stands in place of the file. */
export async function importServerXml(file: string, text?: string): Promise<Opened> {
  const reader = new ServerReader(file);
  let size = 0;
  try {
    for await (const chunk of text === undefined
      ? (createReadStream(file, 'utf8') as AsyncIterable<string>)
      : [text]) {
      if ((size += chunk.length) > MAX_XML_MB * 2 ** 20)
        reader.refuse(`The file has more than ${MAX_XML_MB} MB. Check that it is the right one.`);
      reader.parser.write(chunk);
    }
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? unreadable(file, error) : error;
  }
  reader.parser.close();
  if (!reader.clone.place) reader.refuse(unknownFormat(file, Buffer.alloc(0)));
  return toImported(reader.clone, file);
}
