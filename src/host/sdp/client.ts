import { hexNumber } from '../../bluetooth/bytes.js';
import { BluerigError, notFound } from '../../bluetooth/errors.js';
import { closedByPeer, type DataChannel } from '../data-channel.js';
import { PendingAnswers } from '../pending-answers.js';
import {
  itemsOf,
  malformed,
  readElement,
  sequence,
  uint16,
  uuidElement,
  writeElement,
  type DataElement,
} from './element.js';
import { be, PDU_NAMES, readPdu, SdpError, SdpPdu, writePdu, type Parameters } from './pdu.js';
import type { Attributes } from './record.js';

const MAX_ANSWER_BYTES = 2 ** 20;
const AS_MANY_AS_FIT = be(0xffff, 2);

const patternOf = (uuids: string[]): Buffer => writeElement(sequence(...uuids.map(uuidElement)));
const idList = (ids?: number[]): Buffer =>
  writeElement(
    ids
      ? sequence(...ids.toSorted((a, b) => a - b).map(uint16))
      : sequence({ type: 'uint32', value: 0x0000ffff }),
  );

function attributesIn(list: DataElement): Attributes {
  const items = itemsOf(list);
  const attributes: Attributes = {};
  if (list.type !== 'sequence') throw malformed('an attribute list is no sequence');
  for (let at = 0; at < items.length; at += 2) {
    const [id, value] = [items[at], items[at + 1]];
    if (id?.type !== 'uint16' || !value) throw malformed('an attribute lacks its id or its value');
    attributes[id.value] = value;
  }
  return attributes;
}

/** The three transactions, on one channel. Callers run one at a time. */
export class SdpClient {
  readonly #channel: DataChannel;
  readonly #waits: PendingAnswers<Buffer>;
  #transaction = 0;

  constructor(channel: DataChannel) {
    this.#channel = channel;
    this.#waits = new PendingAnswers(channel.clock);
    channel.onData = (pdu) => void this.#waits.settle(readPdu(pdu).transaction, pdu);
    channel.onClose = (error) => this.#waits.end(error ?? closedByPeer());
  }

  /** The handles of the records that have all these UUIDs. */
  async search(uuids: string[]): Promise<number[]> {
    const handles = await this.#transact(SdpPdu.search, [patternOf(uuids), AS_MANY_AS_FIT], (response) => {
      response.number(2);
      return response.bytes(4 * response.number(2));
    });
    return Array.from({ length: handles.length / 4 }, (_, index) => handles.readUInt32BE(index * 4));
  }

  async attributes(handle: number, ids?: number[]): Promise<Attributes> {
    return attributesIn(await this.#lists(SdpPdu.attributes, be(handle, 4), ids));
  }

  async searchAttributes(uuids: string[]): Promise<Attributes[]> {
    const lists = await this.#lists(SdpPdu.searchAttributes, patternOf(uuids));
    if (lists.type !== 'sequence') throw malformed('its records are no sequence');
    return lists.value.map(attributesIn);
  }

  async #lists(id: number, subject: Buffer, ids?: number[]): Promise<DataElement> {
    const bytes = await this.#transact(id, [subject, AS_MANY_AS_FIT, idList(ids)], (response) =>
      response.bytes(response.number(2)),
    );
    const [element, end] = readElement(bytes);
    if (end < bytes.length) throw malformed('something follows its attributes');
    return element;
  }

  /** Repeats the request until no continuation is left, and joins the parts. */
  async #transact(id: number, request: Buffer[], partOf: (response: Parameters) => Buffer): Promise<Buffer> {
    const parts: Buffer[] = [];
    let state: Buffer = Buffer.alloc(0);
    let size = 0;
    do {
      this.#transaction = (this.#transaction + 1) & 0xffff;
      const pdu = writePdu(id, this.#transaction, ...request, Buffer.of(state.length), state);
      if (pdu.length > this.#channel.room)
        throw new BluerigError(
          'too-long',
          `The SDP request has ${pdu.length} bytes, and the other side takes ${this.#channel.room}. Ask for less at once.`,
        );
      this.#channel.send(pdu);
      const { id: answered, parameters } = readPdu(
        await this.#waits.expect(this.#transaction, `answer to ${PDU_NAMES[id]}`),
      );
      if (parameters && answered === SdpPdu.error) {
        const code = parameters.number(2);
        if (code === SdpError.invalidHandle) throw notFound('No record has that handle. Search again.');
        throw new BluerigError(
          'refused',
          `The other side answered ${PDU_NAMES[id]} with SDP error ${hexNumber(code, 4)}.`,
        );
      }
      if (!parameters || answered !== id + 1) throw malformed('the answer does not fit the request');
      const part = partOf(parameters);
      state = parameters.continuation();
      if (state.length > 0 && part.length === 0) throw malformed('it continues without progress');
      if ((size += part.length) > MAX_ANSWER_BYTES)
        throw new BluerigError(
          'too-long',
          `The records have more than ${MAX_ANSWER_BYTES} bytes. Search for fewer.`,
        );
      parts.push(part);
    } while (state.length > 0);
    return Buffer.concat(parts);
  }
}
