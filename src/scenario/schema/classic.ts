// A device's `classic` key, and its LE `channels`.
import type { z } from 'zod';
import { toUtf8 } from '../../bluetooth/bytes.js';
import { DEVICE_KINDS, KIND_NAMES } from '../../bluetooth/device-class.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { ServiceClass } from '../../bluetooth/uuid.js';
import { MILLISECOND_US } from '../../text/duration.js';
import {
  attempt,
  checked,
  checking,
  leaf,
  list,
  mapping,
  named,
  oneKeyOf,
  oneOrMore,
  shorthand,
  type Complain,
} from './parts.js';
import { serial } from './protocol.js';
import { bytesIn, duration, flag, integer, nameOrCode, onlyTrue, text, uuid, word } from './scalars.js';

export const MAX_OBJECT_BYTES = 64 * 2 ** 20;
export const MAX_STORED = { bytes: 256 * 2 ** 20, entries: 10_000 };
export const MAX_FOLDER_DEPTH = 32;
const LAST_CHANNEL = 30;
const MAX_SERVICES = 256;

export const isFileName = (name: string): boolean =>
  /^[^/\\\p{Cc}\p{Cs}\ufffe\uffff]{1,255}$/u.test(name) && name !== '.' && name !== '..';

export function splitPath(path: string): string[] {
  const names = path.split('/').filter((name) => name !== '');
  if (names.every(isFileName) && names.length <= MAX_FOLDER_DEPTH) return names;
  throw invalidValue(
    `"${path}" is no path here. Join up to ${MAX_FOLDER_DEPTH} names with "/", none of them "." or "..".`,
  );
}

export function freeChannel(taken: { has(channel: number): boolean }): number {
  for (let channel = 1; channel <= LAST_CHANNEL; channel++) if (!taken.has(channel)) return channel;
  throw invalidValue(`All ${LAST_CHANNEL} RFCOMM channels are taken. Use fewer.`);
}

export const rfcommChannel = integer(1, LAST_CHANNEL);
export const psm = integer(1, 0xffff).refine(
  (given) => (given & 0x0101) === 1,
  'A PSM is odd, and its upper byte even. Give one such as 0x1001.',
);
export const listeningPsm = psm.refine(
  (given) => given > 3,
  'SDP and RFCOMM listen there. Give one such as 0x1001.',
);
export const lePsm = integer(1, 0xff);
export const channelMtu = integer(48, 0xffff);
export const leChannelMtu = integer(23, 0xffff);
export const deviceClass = nameOrCode(
  Object.fromEntries(KIND_NAMES.map((kind) => [kind, DEVICE_KINDS[kind].bits])),
  0,
  0xff_ffff,
);
export const path = text.transform(checked(splitPath));

export const inquiryKeys = {
  for: duration(MILLISECOND_US, 61_440 * MILLISECOND_US)
    .optional()
    .describe('Default: 2.56s.'),
  kinds: oneOrMore(word(KIND_NAMES)).optional().describe('Only devices of these kinds.'),
};

const recordText = text.refine(({ length }) => length <= 2000, 'Shorten this to 2000 characters.').optional();
export const recordKeys = {
  name: recordText,
  description: recordText,
  provider: recordText,
  browseGroup: uuid.optional(),
  channel: rfcommChannel.optional(),
  psm: listeningPsm.optional(),
};

/** Not an attribute's value, so it may be longer than 512 bytes. */
const longHex = leaf('bytes in hex', { type: ['string', 'number'] }, bytesIn);

export const contentKeys = {
  text: text.optional(),
  hex: longHex.optional(),
  size: integer(0, MAX_OBJECT_BYTES).optional().describe('That many bytes, always the same ones.'),
};

export interface Content {
  text?: string;
  hex?: Uint8Array;
  size?: number;
}

/** Undefined if none is given. */
export function bytesOf({ text: written, hex, size }: Content): Uint8Array | undefined {
  if (size === undefined) return hex ?? (written === undefined ? undefined : toUtf8(written));
  return new Uint8Array(size).map((_, at) => Math.imul(at, 0x9e3779b1) >>> 24);
}

const files = named(shorthand('text', mapping(contentKeys))).transform(
  checked((all, complain) => {
    const entries = Object.entries(all).map(([key, content]) => {
      const folder = key.endsWith('/');
      const given = oneKeyOf(
        content,
        ['text', 'hex', 'size'],
        (message, ...below) => complain(message, key, ...below),
        folder ? 'optional' : 'required',
      );
      if (folder && given) complain('A folder has no content. Write {}, or remove the "/".', key);
      return {
        key,
        path: attempt(() => splitPath(key), complain, key) ?? [],
        content: folder ? undefined : (content as Content),
      };
    });
    const foldersOf = ({ path: names, content }: (typeof entries)[number]): string[] =>
      names.slice(0, content && -1).map((_, depth) => names.slice(0, depth + 1).join('/'));
    const taken = new Set(['', ...entries.flatMap(foldersOf)]);
    for (const { key, path: names } of entries.filter(({ content }) => content)) {
      if (taken.has(names.join('/'))) complain('A folder or another file has this path. Rename one.', key);
      taken.add(names.join('/'));
    }
    const size = entries.reduce(
      (sum, { content }) => sum + (content?.size ?? bytesOf(content ?? {})?.length ?? 0),
      0,
    );
    if (size > MAX_STORED.bytes || taken.size - 1 > MAX_STORED.entries)
      complain(`A device holds ${MAX_STORED.entries} entries and ${MAX_STORED.bytes} bytes. Give it fewer.`);
    return entries;
  }),
);

/** What a service can do, and the class that it then has unless it names one. */
const ROLES = {
  serial: ServiceClass.serialPort,
  chat: ServiceClass.serialPort,
  echo: ServiceClass.serialPort,
  objectPush: ServiceClass.objectPush,
  fileTransfer: ServiceClass.fileTransfer,
};
export type Role = keyof typeof ROLES;
const ROLE_NAMES = Object.keys(ROLES) as Role[];

const roleKeys = {
  id: text.optional().describe('Names it for faults.'),
  serial: serial.optional().describe('Answers by rules.'),
  chat: onlyTrue.optional().describe('Relays each line to its other clients.'),
  echo: onlyTrue.optional().describe('Sends back what it gets.'),
  encrypted: flag.optional().describe('It takes only a link that is paired and encrypted.'),
  authenticated: flag.optional().describe('The same, and Just Works is not enough.'),
};

function unique<Key extends string>(all: Partial<Record<Key, number>>[], key: Key, complain: Complain): void {
  const numbers = all.map((each) => each[key]);
  for (const [index, number] of numbers.entries()) {
    if (number !== undefined && numbers.indexOf(number) < index)
      complain(`Another service has this ${key}. Choose another.`, index, key);
  }
}

const service = mapping({
  ...roleKeys,
  objectPush: mapping({
    folder: path.optional().describe('Where pushed objects go. Default: the root.'),
  }).optional(),
  fileTransfer: mapping({ readOnly: flag.optional() }).optional(),
  uuid: uuid.optional().describe('Its class. Default: the standard one for what it does.'),
  ...recordKeys,
  mtu: channelMtu.optional().describe('With "psm": the largest packet that it takes.'),
}).transform(
  checked((given, complain) => {
    const role = oneKeyOf(given, ROLE_NAMES, complain, given.uuid ? 'optional' : 'required');
    oneKeyOf(given, ['channel', 'psm'], complain, 'optional');
    if (given.mtu && !given.psm) complain('"mtu" goes with "psm". Add that, or remove this.', 'mtu');
    return { ...given, role, uuid: given.uuid ?? ROLES[role ?? 'serial'] };
  }),
);

const services = list(service).transform(
  checked((all, complain) => {
    for (const key of ['channel', 'psm'] as const) unique(all, key, complain);
    if (all.length > MAX_SERVICES) complain(`A device has up to ${MAX_SERVICES} services. Split it.`);
    const taken = new Set(all.map(({ channel }) => channel));
    return all.map((each) => {
      const channel = each.role && !each.psm ? (each.channel ?? freeChannel(taken)) : each.channel;
      taken.add(channel);
      return { ...each, channel };
    });
  }),
);

export const classic = mapping({
  class: deviceClass.optional().describe('Default: uncategorized.'),
  discoverable: flag.optional(),
  connectable: flag.optional(),
  maxCentrals: integer(0, 7).optional().describe('Further pages are rejected. Default: 7.'),
  services: services.optional(),
  files: files.optional().describe('By path. One that ends in / is a folder.'),
});

export const leChannels = list(
  mapping({
    psm: lePsm,
    mtu: leChannelMtu.optional(),
    credits: integer(1, 5000)
      .optional()
      .describe('How many frames a client may have on their way. Default: 255.'),
    ...roleKeys,
  }).transform(
    checked((given, complain) => ({ ...given, role: oneKeyOf(given, ['serial', 'chat', 'echo'], complain) })),
  ),
).transform(checking((all, complain) => unique(all, 'psm', complain)));

export type ClassicSpec = z.output<typeof classic>;
export type ClassicService = z.output<typeof service>;
export type LeChannelSpec = z.output<typeof leChannels>[number];
