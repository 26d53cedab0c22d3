// A sniffer's packets (Core Vol 6 Part B 2), as the HCI packets that a central would have had of them.
import { LE_META_EVENT, PacketType, Role } from '../../../bluetooth/hci.js';
import { MILLISECOND_US } from '../../../text/duration.js';
import { DirectionGuess } from './direction.js';
import type { Sink } from './format.js';

const ADVERTISING_ACCESS_ADDRESS = 0x8e89bed6;
const ADVERTISING_CRC_START = 0x555555;
const [SCAN_REQUEST, CONNECT_REQUEST] = [3, 5];
/** By the type of an advertising PDU, that of its HCI report. */
const REPORT_TYPES: Record<number, number | undefined> = { 0: 0, 1: 1, 2: 3, 4: 4, 6: 2 };
const Llid = { start: 2, control: 3 };
const [TERMINATE, START_ENCRYPTION] = [0x02, 0x05];
const [CRC_BYTES, MIC_BYTES] = [3, 4];
const MAX_LINKS = 0xe00;
/** A like packet that comes later is a new one, in a file that lacks the empty packets between. */
const RETRANSMISSION_US = 500 * MILLISECOND_US;

export interface Sniffed {
  /** From the access address to the CRC. */
  packet: Buffer;
  isFromDevice?: boolean;
  isCrcRight?: boolean;
  isEncrypted?: boolean;
  isDecrypted?: boolean;
  /** A byte then follows the access address. */
  isCoded?: boolean;
}

interface Connection {
  handle: number;
  crcStart?: number;
  isEncrypted?: boolean;
  guess: DirectionGuess;
  retransmissionUs: number;
  /** Of each direction. */
  last: ({ sequence: number; payload: Buffer; atUs: number } | undefined)[];
}

/** 3.1.1. The register is mirrored, so that it is in the order of the bytes on the air. */
function crcOf(pdu: Buffer, start: number): number {
  let register = 0;
  for (let bit = 0; bit < 24; bit++) register |= ((start >> bit) & 1) << (23 - bit);
  for (const byte of pdu) {
    register ^= byte;
    for (let bit = 0; bit < 8; bit++) register = register & 1 ? (register >> 1) ^ 0xda6000 : register >> 1;
  }
  return register;
}

export class LinkLayer {
  readonly #sink: Sink;
  readonly #adapter: number;
  readonly #connections = new Map<number, Connection>();
  #atUs = 0;

  constructor(sink: Sink, adapter: number) {
    this.#sink = sink;
    this.#adapter = adapter;
  }

  take(sniffed: Sniffed, atUs: number): void {
    const { packet, isCrcRight, isDecrypted } = sniffed;
    const start = sniffed.isCoded ? 5 : 4;
    const end = start + 2 + (packet[start + 1] ?? Infinity);
    if (isCrcRight === false || end > packet.length)
      return this.#sink.leftOut.add('packets that the sniffer got damaged');
    const [access, pdu] = [packet.readUInt32LE(), packet.subarray(start, end)];
    const isAdvertising = access === ADVERTISING_ACCESS_ADDRESS;
    const crcStart = isAdvertising ? ADVERTISING_CRC_START : this.#connections.get(access)?.crcStart;
    // Some sniffers write zeros for it.
    const crc = packet.length < end + CRC_BYTES ? 0 : packet.readUIntLE(end, CRC_BYTES);
    if (!isCrcRight && !isDecrypted && crc !== 0 && crcStart !== undefined && crc !== crcOf(pdu, crcStart))
      return this.#sink.leftOut.add('packets that the sniffer got damaged');
    this.#atUs = atUs;
    if (isAdvertising) return this.#advertising(pdu.readUInt8(), pdu.subarray(2));
    const connection = this.#connections.get(access) ?? this.#open(access);
    if (connection) this.#data(connection, sniffed, pdu.readUInt8(), pdu.subarray(2));
  }

  #open(access: number, crcStart?: number, intervalUs = 0): Connection | undefined {
    const handle = this.#connections.get(access)?.handle ?? this.#connections.size + 1;
    if (handle > MAX_LINKS)
      return void this.#sink.leftOut.add(`packets of links past the first ${MAX_LINKS}`);
    const retransmissionUs = Math.max(RETRANSMISSION_US, 2.5 * intervalUs);
    const connection = { handle, crcStart, retransmissionUs, guess: new DirectionGuess(), last: [] };
    this.#connections.set(access, connection);
    return connection;
  }

  #advertising(header: number, payload: Buffer): void {
    const [type, report] = [header & 0x0f, REPORT_TYPES[header & 0x0f]];
    if (type === CONNECT_REQUEST && payload.length === 34) {
      const handle = this.#open(
        payload.readUInt32LE(12),
        payload.readUIntLE(16, CRC_BYTES),
        payload.readUInt16LE(22) * 1250,
      )?.handle;
      if (handle)
        this.#event(
          LE_META_EVENT,
          1,
          0,
          handle,
          handle >> 8,
          Role.central,
          header >> 7,
          ...payload.subarray(6, 12),
        );
    } else if (report !== undefined && payload.length >= 6 && payload.length <= 37) {
      const data = report === 1 ? [] : payload.subarray(6);
      this.#event(
        LE_META_EVENT,
        2,
        1,
        report,
        (header >> 6) & 1,
        ...payload.subarray(0, 6),
        data.length,
        ...data,
        0,
      );
    } else if (type !== SCAN_REQUEST)
      this.#sink.leftOut.add('extended or unknown advertising packets of a sniffer');
  }

  #data(connection: Connection, sniffed: Sniffed, header: number, whole: Buffer): void {
    const { handle, last, guess } = connection;
    const [llid, sequence, atUs] = [header & 3, header & 8, this.#atUs];
    if (whole.length === 0) {
      if (sniffed.isFromDevice === undefined) return;
      last[Number(sniffed.isFromDevice)] = undefined;
      connection.retransmissionUs = Infinity;
      return;
    }
    if ((sniffed.isEncrypted || connection.isEncrypted) && !sniffed.isDecrypted)
      return this.#sink.leftOut.add('encrypted packets; capture on the phone, or give the sniffer the key');
    if (llid === Llid.control) {
      if (sniffed.isFromDevice !== undefined) last[Number(sniffed.isFromDevice)] = undefined;
      connection.isEncrypted ||= whole[0] === START_ENCRYPTION;
      if (whole[0] === TERMINATE) this.#event(0x05, 0, handle, handle >> 8, whole[1] ?? 0);
      return;
    }
    const isFirst = llid === Llid.start;
    const hasMic =
      sniffed.isDecrypted &&
      isFirst &&
      whole.length > 4 &&
      whole.length === 4 + whole.readUInt16LE() + MIC_BYTES;
    const payload = Buffer.from(hasMic ? whole.subarray(0, -MIC_BYTES) : whole);
    const toHost = sniffed.isFromDevice ?? guess.isFromDevice(isFirst, payload);
    const before = last[Number(toHost)];
    last[Number(toHost)] = { sequence, payload, atUs };
    if (
      before?.sequence === sequence &&
      before.payload.equals(payload) &&
      atUs - before.atUs < connection.retransmissionUs
    )
      return this.#sink.leftOut.add('retransmissions');
    const packet = Buffer.of(
      PacketType.acl,
      handle,
      (handle >> 8) | (isFirst ? 0x20 : 0x10),
      payload.length,
      0,
      ...payload,
    );
    this.#sink.take({ atUs, adapter: this.#adapter, toHost, packet });
  }

  #event(code: number, ...parameters: number[]): void {
    const packet = Buffer.of(PacketType.event, code, parameters.length, ...parameters);
    this.#sink.take({ atUs: this.#atUs, adapter: this.#adapter, toHost: true, packet });
  }
}
