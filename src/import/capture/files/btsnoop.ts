import { PacketType } from '../../bluetooth/hci.js';
import { ScenarioError } from '../../scenario/problem.js';
import { DATALINK_H4, RECORD_HEADER_BYTES } from '../../sim/capture.js';

const FILE_HEADER_BYTES = 16;
const DATALINK_BARE = 1001;
const DATALINK_MONITOR = 2001;

/** By the opcode in a btmon record: the packet's type, and whether it goes to the host. */
const MONITOR_OPCODES: Record<number, [type: number, toHost: boolean] | undefined> = {
  2: [PacketType.command, false],
  3: [PacketType.event, true],
  4: [PacketType.acl, false],
  5: [PacketType.acl, true],
};

export interface Snooped {
  /** From the first packet. */
  atUs: number;
  /** A btmon file may have several. */
  adapter: number;
  toHost: boolean;
  /** With its H4 type byte. */
  packet: Buffer;
}

const isBtsnoop = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 8) === 'btsnoop\0';

/** Gives the packets to `take`, and then tells what the file lacks. */
export function readBtsnoop(bytes: Buffer, file: string, take: (snooped: Snooped) => void): string[] {
  const datalink = isBtsnoop(bytes) && bytes.length >= FILE_HEADER_BYTES ? bytes.readUInt32BE(12) : undefined;
  if (datalink === undefined || ![DATALINK_BARE, DATALINK_H4, DATALINK_MONITOR].includes(datalink)) {
    const message = `This is not a sketch, nor a btsnoop capture of HCI. Wireshark saves one as "Symbian OS btsnoop", and btmon with -w.`;
    throw new ScenarioError([{ file, path: '', message }]);
  }
  let [at, packets, shortened] = [FILE_HEADER_BYTES, 0, 0];
  let firstUs: bigint | undefined;
  for (; at + RECORD_HEADER_BYTES <= bytes.length; packets++) {
    const [whole, included, flags] = [
      bytes.readUInt32BE(at),
      bytes.readUInt32BE(at + 4),
      bytes.readUInt32BE(at + 8),
    ];
    const end = at + RECORD_HEADER_BYTES + included;
    if (end > bytes.length) break;
    const [stamp, data] = [bytes.readBigUInt64BE(at + 16), bytes.subarray(at + RECORD_HEADER_BYTES, end)];
    at = end;
    shortened += Number(included < whole);
    const inward = (flags & 1) === 1;
    const bareType = flags & 2 ? (inward ? PacketType.event : PacketType.command) : PacketType.acl;
    const [type, toHost] =
      datalink === DATALINK_MONITOR ? (MONITOR_OPCODES[flags & 0xffff] ?? []) : [bareType, inward];
    if (type === undefined || toHost === undefined || included < whole) continue;
    const packet = datalink === DATALINK_H4 ? data : Buffer.concat([Buffer.of(type), data]);
    take({
      atUs: Number(stamp - (firstUs ??= stamp)),
      adapter: datalink === DATALINK_MONITOR ? flags >>> 16 : 0,
      toHost,
      packet,
    });
  }
  return [
    ...(at < bytes.length ? [`The file is cut off after ${packets} packets. This is what those hold.`] : []),
    ...(shortened > 0
      ? [
          `${shortened} packets were logged only in part, and are ignored. On Android, set the snoop log to "Enabled", not "Filtered".`,
        ]
      : []),
  ];
}
