import { hexNumber } from '../../bluetooth/bytes.js';
import { ServiceClass, shortUuid, uuid16 } from '../../bluetooth/uuid.js';
import { Protocol, type ServiceRecord } from '../../host/sdp/record.js';
import { classicOf } from '../../rig/classic/world.js';
import type { World } from '../../rig/world.js';
import type { Colors } from '../../text/colors.js';
import { printable } from '../../text/printable.js';

export interface ClassicReport {
  name: string;
  address: string;
  /** Known only of a device that is discoverable. */
  class: number | undefined;
  kind: string | undefined;
  records: ServiceRecord[];
}

const NAMES = new Map([
  [Protocol.rfcomm, 'RFCOMM'],
  [Protocol.obex, 'OBEX'],
  [Protocol.l2cap, 'L2CAP'],
  [ServiceClass.serialPort, 'Serial Port'],
  [ServiceClass.objectPush, 'Object Push'],
  [ServiceClass.fileTransfer, 'File Transfer'],
  [uuid16(0x1124), 'Human Interface Device'],
]);

/** As a phone learns it, over the air. */
export async function classicReport(world: World, device: string): Promise<ClassicReport> {
  const host = classicOf(world).hostOf();
  const peer = await host.connect(device);
  const found = (await host.inquire()).find(({ address }) => address === peer.address);
  return {
    name: await host.nameOf(device),
    address: peer.address,
    class: found?.class,
    kind: found?.kind,
    records: await peer.services(),
  };
}

export function formatRecords(
  { name, address, class: bits, kind, records }: ClassicReport,
  colors: Colors,
): string[] {
  const sort =
    bits === undefined ? 'not discoverable' : `class ${hexNumber(bits, 6)}${kind ? ` (${kind})` : ''}`;
  const blocks = records.flatMap((record) => {
    const parameters: Record<string, string | false> = {
      L2CAP: record.psm !== undefined && `PSM ${hexNumber(record.psm, 4)}`,
      RFCOMM: `channel ${record.channel}`,
    };
    const facts = {
      Class: record.uuids
        .map((uuid) => [shortUuid(uuid), NAMES.get(uuid)].filter(Boolean).join(' '))
        .join(', '),
      Protocols: record.protocols
        .map((uuid) => NAMES.get(uuid) ?? shortUuid(uuid))
        .map((layer) => [layer, parameters[layer]].filter(Boolean).join(' '))
        .join(', '),
      Description: record.description,
      Provider: record.provider,
    };
    return [
      '',
      `${colors.dim(hexNumber(record.handle ?? 0, 8))}  ${colors.bold(printable(record.name ?? 'Unnamed service'))}`,
      ...Object.entries(facts).flatMap(([label, text]) =>
        text ? `  ${label.padEnd(13)}${printable(text)}` : [],
      ),
    ];
  });
  return [
    `${colors.bold(printable(name))}  ${colors.dim(`${address}  Classic, ${sort}`)}`,
    ...(blocks.length > 0 ? blocks : ['', 'It has no service records.']),
  ];
}
