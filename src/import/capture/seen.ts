// What a capture tells of one device.
import type { AddressType } from '../../bluetooth/address.js';
import { hexNumber, sameBytes } from '../../bluetooth/bytes.js';
import type { ServiceRecord } from '../../host/sdp/record.js';
import { Table } from './table.js';
import { Tally } from './tally.js';

const MAX_SESSIONS = 1000;
const MAX_MESSAGES = 20_000;
/** Of one kind and attribute, so that a flood leaves room for the rest. */
const MAX_ALIKE = 2000;

export interface Message {
  kind: 'request' | 'command' | 'read' | 'notify' | 'indicate';
  /** On a serial port, its channel. */
  handle: number;
  value: Buffer;
  atUs: number;
  /** The ATT error that it got. */
  refusal?: number;
  /** It was written in parts. */
  isLong?: boolean;
  /** The reader may have stopped early. */
  mayBeCut?: boolean;
}

const PLURALS = {
  request: 'writes',
  command: 'writes',
  read: 'reads',
  notify: 'notifications',
  indicate: 'indications',
};

export const pluralOf = ({ kind, handle }: Message, name = `handle ${hexNumber(handle, 4)}`): string =>
  `${PLURALS[kind]} ${kind === 'request' || kind === 'command' ? 'to' : 'of'} ${name}`;

/** The ATT traffic of one link, or one opening of a serial port. */
export class Session {
  readonly table = new Table();
  readonly messages: Message[] = [];
  openedAtUs: number | undefined;
  /** What the two sides agreed on. */
  mtu: number | undefined;
}

export interface Advertisement {
  data: Buffer;
  isConnectable: boolean;
  isExtended: boolean;
}

export class Seen {
  /** The address, or else what to call it. */
  readonly label: string;
  readonly files = new Set<string>();
  readonly leftOut = new Tally();
  readonly gatt: Session[] = [];
  /** By RFCOMM channel. */
  readonly serial = new Map<number, Session[]>();
  readonly records = new Map<number, ServiceRecord>();
  address: string | undefined;
  addressType: AddressType = 'public';
  hadLeLink = false;
  hadClassicLink = false;
  advertisement: Advertisement | undefined;
  scanResponse: Buffer | undefined;
  /** The largest that it takes. */
  mtu: number | undefined;
  classicName: string | undefined;
  deviceClass: number | undefined;
  readonly #kept = new Map<string, number>();
  #keptInAll = 0;

  constructor(label: string) {
    this.label = label;
  }

  get wasConnected(): boolean {
    return this.hadLeLink || this.hadClassicLink;
  }

  /** It served attributes or a serial port. */
  get hasTalked(): boolean {
    return (
      this.serial.size > 0 || this.gatt.some(({ table, messages }) => !table.isEmpty || messages.length > 0)
    );
  }

  /** It keeps the first that takes connections, or else the first. */
  hear({ data, ...rest }: Advertisement): void {
    const known = this.advertisement;
    if (known && !(sameBytes(known.data, data) && known.isConnectable === rest.isConnectable))
      this.leftOut.add('advertisements that differ from the one that is kept');
    if (!known || (rest.isConnectable && !known.isConnectable))
      this.advertisement = { data: Buffer.from(data), ...rest };
  }

  hearResponse(data: Buffer): void {
    if (!this.scanResponse?.length) this.scanResponse = Buffer.from(data);
    else if (data.length > 0 && !sameBytes(this.scanResponse, data))
      this.leftOut.add('scan responses that differ from the first');
  }

  /** Adds one to that list. */
  open(sessions: Session[]): Session {
    const session = new Session();
    if (sessions.length < MAX_SESSIONS) sessions.push(session);
    else this.leftOut.add(`connections past the first ${MAX_SESSIONS}`);
    return session;
  }

  /** Gives what it has kept. */
  keep(session: Session, message: Message, name?: string): Message | undefined {
    const key = `${message.kind} ${message.handle} ${name}`;
    const kept = this.#kept.get(key) ?? 0;
    if (kept === MAX_ALIKE)
      return void this.leftOut.add(`${pluralOf(message, name)} past the first ${MAX_ALIKE}`);
    if (this.#keptInAll === MAX_MESSAGES)
      return void this.leftOut.add(`messages past the first ${MAX_MESSAGES}`);
    this.#kept.set(key, kept + 1);
    this.#keptInAll++;
    const copy = { ...message, value: Buffer.from(message.value) };
    session.messages.push(copy);
    return copy;
  }
}
