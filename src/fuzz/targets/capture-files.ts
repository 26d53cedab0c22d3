// Writes packets in each format that the importer reads.
import { deflateSync } from 'node:zlib';
import { PacketType } from '../../bluetooth/hci.js';

export interface Packet {
  atUs: number;
  toHost: boolean;
  /** With its H4 type byte. */
  packet: Buffer;
}

type Writer = (packets: Packet[]) => Buffer;

const le = (...words: number[]): Buffer => Buffer.from(Uint32Array.from(words).buffer);
const be = (...words: number[]): Buffer => le(...words).swap32();
const le16 = (...words: number[]): Buffer => Buffer.from(Uint16Array.from(words).buffer);
const join = (...parts: (Uint8Array | Uint8Array[])[]): Buffer => Buffer.concat(parts.flat());
const stamp = (atUs: number): number[] => [Math.floor(atUs / 1e6), atUs % 1e6];

const btsnoop: Writer = (packets) =>
  join(
    Buffer.from('btsnoop\0'),
    be(1, 1002),
    packets.map(({ atUs, toHost, packet }) =>
      join(be(packet.length, packet.length, Number(toHost), 0, 0, atUs), packet),
    ),
  );

/** PacketLogger's type. The monitor's opcode is two more. */
const kindOf = ({ packet, toHost }: Packet): number =>
  packet[0] === PacketType.acl ? 2 + Number(toHost) : Number(packet[0] === PacketType.event);

const pcapOf =
  (linkType: number, bodyOf: (each: Packet) => Buffer | undefined): Writer =>
  (packets) =>
    join(
      le(0xa1b2c3d4, 0x0004_0002, 0, 0, 0xffff, linkType),
      packets.flatMap((each) => {
        const body = bodyOf(each);
        return body ? [le(...stamp(each.atUs), body.length, body.length), body] : [];
      }),
    );

function block(type: number, body: Buffer): Buffer {
  const padded = Buffer.concat([body], Math.ceil(body.length / 4) * 4);
  return join(le(type, padded.length + 12), padded, le(padded.length + 12));
}

const pcapng: Writer = (packets) =>
  join(
    block(0x0a0d0d0a, le(0x1a2b3c4d, 1, -1, -1)),
    block(1, le(201, 0)),
    packets.map(({ atUs, toHost, packet }) =>
      block(6, join(le(0, 0, atUs, packet.length + 4, packet.length + 4), be(Number(toHost)), packet)),
    ),
  );

const packetLogger: Writer = (packets) =>
  join(
    packets.map((each) =>
      join(le(each.packet.length + 8, ...stamp(each.atUs)), Buffer.of(kindOf(each)), each.packet.subarray(1)),
    ),
  );

/** Only the data, with a sequence number that alternates. */
function sniffed(linkType: number, headerOf: (each: Packet) => Buffer, packets: Packet[]): Buffer {
  const sent = [0, 0];
  return pcapOf(linkType, (each) => {
    const { packet, toHost } = each;
    if (packet[0] !== PacketType.acl || packet.length < 5) return undefined;
    const [data, side] = [packet.subarray(5), Number(toHost)];
    const llid = (packet.readUInt8(2) & 0x30) === 0x10 ? 1 : 2;
    return join(
      headerOf(each),
      le(0x50654a11),
      Buffer.of(llid | (sent[side] = (sent[side] ?? 0) ^ 8), data.length),
      data,
      Buffer.alloc(3),
    );
  })(packets);
}

const radioHeader = ({ toHost }: Packet): Buffer => join(le(0, 0), le16(toHost ? 0x0d80 : 0x0d00));
const nordicHeader = ({ toHost, packet }: Packet): Buffer =>
  join(le(0x0300_0000 | ((packet.length + 14) << 8), 0x0a06_0000, toHost ? 1 : 3, 0), Buffer.of(0));

const bugReportText: Writer = (packets) => {
  const records = packets.map(({ atUs, packet, toHost }, at) =>
    join(
      le16(packet.length, packet.length),
      le(atUs - (packets[at - 1]?.atUs ?? atUs)),
      Buffer.of((toHost ? 0x10 : 0x20) + Number(packet[0] === PacketType.acl)),
      packet.subarray(1),
    ),
  );
  const summary = join(Buffer.of(2), le(0, 0), deflateSync(join(records))).toString('base64');
  return Buffer.from(
    `== dumpstate\n--- BEGIN:BTSNOOP_LOG_SUMMARY (1 bytes in) ---\n${summary}\n--- END:BTSNOOP_LOG_SUMMARY ---\n`,
  );
};

/** One stored entry. */
const bugReport: Writer = (packets) => {
  const [name, data] = [Buffer.from('FS/data/misc/bluetooth/logs/btsnoop_hci.log'), btsnoop(packets)];
  const fields = join(le16(10, 0, 0, 0, 0), le(0, data.length, data.length), le16(name.length, 0));
  const entry = join(le(0x04034b50), fields, name, data);
  const directory = join(le(0x02014b50), le16(10), fields, le16(0, 0, 0), le(0, 0), name);
  return join(entry, directory, le(0x06054b50, 0), le16(1, 1), le(directory.length, entry.length), le16(0));
};

export const WRITERS = {
  btsnoop,
  pcap: pcapOf(201, ({ toHost, packet }) => join(be(Number(toHost)), packet)),
  pcapWithoutDirection: pcapOf(187, ({ packet }) => packet),
  monitor: pcapOf(254, (each) => join(be(kindOf(each) + 2), each.packet.subarray(1))),
  pcapng,
  packetLogger,
  linkLayer: (packets) => sniffed(251, () => Buffer.alloc(0), packets),
  withRadio: (packets) => sniffed(256, radioHeader, packets),
  nordic: (packets) => sniffed(272, nordicHeader, packets),
  bugReportText,
  bugReport,
} satisfies Record<string, Writer>;
