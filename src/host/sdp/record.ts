// Service records, and their universal attributes (Core Vol 3 Part B 5.1).
import { fromUtf8 } from '../../bluetooth/bytes.js';
import { uuid16 } from '../../bluetooth/uuid.js';
import { Psm } from '../l2cap/signals.js';
import { itemsOf, numberOf, sequence, uint16, uuidElement, uuidOf, type DataElement } from './element.js';

export const Protocol = { rfcomm: uuid16(0x0003), obex: uuid16(0x0008), l2cap: uuid16(0x0100) };
export const PUBLIC_BROWSE_GROUP = uuid16(0x1002);
export const Attribute = {
  handle: 0,
  classes: 1,
  protocols: 4,
  browseGroups: 5,
  languages: 6,
  profiles: 9,
} as const;
/** Name, description and provider have these offsets from a language's base. */
const TEXTS = ['name', 'description', 'provider'] as const;
const PRIMARY_LANGUAGE = 0x0100;
const ENGLISH_IN_UTF8 = [0x656e, 106];

/** By id. */
export type Attributes = Record<number, DataElement>;

export interface RecordOptions {
  /** The service's class, such as 1101 for a serial port. */
  uuid: string;
  name?: string;
  description?: string;
  provider?: string;
  /** Where it listens: on an RFCOMM channel, or else on a PSM. */
  channel?: number;
  psm?: number;
  /** Adds OBEX to the protocol list. */
  obex?: boolean;
  /** Default: the public one, 1002. */
  browseGroup?: string;
  /** Further attributes, or others in place of those above. */
  attributes?: Attributes;
}

export interface ServiceRecord {
  handle: number | undefined;
  /** Its classes, the most specific first. */
  uuids: string[];
  name: string | undefined;
  description: string | undefined;
  provider: string | undefined;
  browseGroups: string[];
  /** From the lowest layer up. */
  protocols: string[];
  channel: number | undefined;
  psm: number | undefined;
  attributes: Attributes;
}

export function attributesOf(options: RecordOptions, handle: number): Attributes {
  const { uuid, channel, psm, obex, browseGroup = PUBLIC_BROWSE_GROUP } = options;
  const layer = (protocol: string, ...parameters: DataElement[]): DataElement =>
    sequence(uuidElement(protocol), ...parameters);
  const layers =
    channel !== undefined
      ? [layer(Protocol.l2cap), layer(Protocol.rfcomm, { type: 'uint8', value: channel })]
      : psm !== undefined
        ? [layer(Protocol.l2cap, uint16(psm))]
        : [];
  const protocols: Attributes =
    layers.length > 0
      ? { [Attribute.protocols]: sequence(...layers, ...(obex ? [layer(Protocol.obex)] : [])) }
      : {};
  const texts = TEXTS.flatMap((key, offset): [number, DataElement][] =>
    options[key] === undefined ? [] : [[PRIMARY_LANGUAGE + offset, { type: 'text', value: options[key] }]],
  );
  return {
    [Attribute.classes]: sequence(uuidElement(uuid)),
    ...protocols,
    [Attribute.browseGroups]: sequence(uuidElement(browseGroup)),
    [Attribute.languages]: sequence(...[...ENGLISH_IN_UTF8, PRIMARY_LANGUAGE].map(uint16)),
    ...Object.fromEntries(texts),
    ...options.attributes,
    [Attribute.handle]: { type: 'uint32', value: handle },
  };
}

/** Takes any attributes: what is not as the specification has it is left undefined. */
export function recordOf(attributes: Attributes): ServiceRecord {
  const uuids = (id: number): string[] => itemsOf(attributes[id]).flatMap((item) => uuidOf(item) ?? []);
  const listed = attributes[Attribute.protocols];
  const layers = itemsOf(listed?.type === 'alternative' ? listed.value[0] : listed).map(itemsOf);
  const parameter = (protocol: string): number | undefined =>
    numberOf(layers.find(([first]) => uuidOf(first) === protocol)?.[1]);
  const base = numberOf(itemsOf(attributes[Attribute.languages])[2]) ?? PRIMARY_LANGUAGE;
  const [name, description, provider] = TEXTS.map((_, offset) => {
    const element = attributes[base + offset];
    // Some stacks count C's terminator in.
    return element?.type === 'text' ? fromUtf8(Buffer.from(element.value)).replace(/\0$/, '') : undefined;
  });
  const channel = parameter(Protocol.rfcomm);
  return {
    handle: numberOf(attributes[Attribute.handle]),
    uuids: uuids(Attribute.classes),
    name,
    description,
    provider,
    browseGroups: uuids(Attribute.browseGroups),
    protocols: layers.flatMap(([first]) => uuidOf(first) ?? []),
    channel,
    psm: parameter(Protocol.l2cap) ?? (channel === undefined ? undefined : Psm.rfcomm),
    attributes,
  };
}

/** Every UUID in it, at any depth. */
export const uuidsIn = (element: DataElement): string[] =>
  [uuidOf(element) ?? itemsOf(element).flatMap(uuidsIn)].flat();
