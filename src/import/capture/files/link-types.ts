// What a record of a pcap or pcapng file holds, by tcpdump's list of link-layer header types.
import { readAcl } from '../../../bluetooth/acl.js';
import { PacketType } from '../../../bluetooth/hci.js';
import { DirectionGuess } from './direction.js';
import { ISO, SCO, withType, type Sink } from './format.js';
import { LinkLayer, type Sniffed } from './link-layer.js';

const LinkType = {
  h4: 187,
  ppi: 192,
  h4WithDirection: 201,
  linkLayer: 251,
  monitor: 254,
  linkLayerWithRadio: 256,
  nordic: 272,
};
const OTHER_NAMES: Record<number, string | undefined> = {
  1: 'Ethernet',
  105: 'Wi-Fi',
  127: 'Wi-Fi',
  189: 'USB',
  220: 'USB',
  249: 'USB',
  255: 'Classic baseband',
};
const CODED_PHY = 2;

/** By the monitor's opcode. The others tell of the adapter. */
const MONITORED: Record<number, [type: number, toHost: boolean] | undefined> = {
  2: [PacketType.command, false],
  3: [PacketType.event, true],
  4: [PacketType.acl, false],
  5: [PacketType.acl, true],
  6: [SCO, false],
  7: [SCO, true],
  18: [ISO, false],
  19: [ISO, true],
};

export type ReadRecord = (data: Buffer, atUs: number, isInbound?: boolean) => void;

/** `header` has the adapter's number above the opcode. */
export function takeMonitored(sink: Sink, atUs: number, header: number, data: Buffer): void {
  const [type, toHost = false] = MONITORED[header & 0xffff] ?? [];
  if (type !== undefined) sink.take({ atUs, adapter: header >>> 16, toHost, packet: withType(type, data) });
}

function withRadioHeader(data: Buffer): Sniffed {
  const flags = data.readUInt16LE(8);
  const kind = (flags >> 7) & 7;
  return {
    packet: data.subarray(10),
    isFromDevice: kind === 2 || kind === 3 ? kind === 3 : undefined,
    isCrcRight: flags & 0x0400 ? (flags & 0x0800) !== 0 : undefined,
    isDecrypted: (flags & 0x0008) !== 0,
    isCoded: flags >> 14 === CODED_PHY,
  };
}

function withNordicHeader(data: Buffer): Sniffed {
  const flags = data.readUInt8(8);
  return {
    packet: data.subarray(17),
    isFromDevice: (flags & 0x02) === 0,
    isCrcRight: (flags & 0x01) !== 0,
    isEncrypted: (flags & 0x04) !== 0,
    isDecrypted: (flags & 0x0c) === 0x0c,
    isCoded: ((flags >> 4) & 7) === CODED_PHY,
  };
}

/** By link type: the least that a record has, and its packet. */
const SNIFFERS: Record<number, [number, (data: Buffer) => Sniffed] | undefined> = {
  [LinkType.linkLayer]: [0, (packet) => ({ packet })],
  [LinkType.linkLayerWithRadio]: [10, withRadioHeader],
  [LinkType.nordic]: [17, withNordicHeader],
};

/** Ubertooth's older form. */
const PPI_USER_LINK = 147;

export function linkOf(type: number, adapter: number, sink: Sink): ReadRecord {
  const atLeast =
    (bytes: number, link: ReadRecord): ReadRecord =>
    (data, ...rest) =>
      data.length < bytes ? sink.leftOut.add('damaged records') : link(data, ...rest);
  const sniffer = SNIFFERS[type];
  if (sniffer) {
    const layer = new LinkLayer(sink, adapter);
    return atLeast(sniffer[0], (data, atUs) => layer.take(sniffer[1](data), atUs));
  }
  if (type === LinkType.ppi) {
    const inner = linkOf(LinkType.linkLayer, adapter, sink);
    return atLeast(8, (data, atUs) =>
      [PPI_USER_LINK, LinkType.linkLayer].includes(data.readUInt32LE(4))
        ? inner(data.subarray(data.readUInt16LE(2)), atUs)
        : sink.leftOut.add('PPI packets that are not of Bluetooth LE'),
    );
  }
  if (type === LinkType.monitor)
    return atLeast(4, (data, atUs) => takeMonitored(sink, atUs, data.readUInt32BE(), data.subarray(4)));
  if (type === LinkType.h4WithDirection)
    return atLeast(4, (data, atUs) =>
      sink.take({ atUs, adapter, toHost: (data.readUInt32BE() & 1) === 1, packet: data.subarray(4) }),
    );
  if (type !== LinkType.h4)
    return () => sink.leftOut.add(`${OTHER_NAMES[type] ?? `link type ${type}`} packets`);
  const guess = new DirectionGuess();
  return (packet, atUs, isInbound) => {
    const acl = packet[0] === PacketType.acl ? readAcl(packet) : undefined;
    const toHost =
      isInbound ?? (acl ? guess.isFromDevice(acl.first, acl.data) : packet[0] === PacketType.event);
    sink.take({ atUs, adapter, toHost, packet });
  };
}
