import { DataType, findAdvertised } from '../../bluetooth/advertising.js';
import { fromUtf8, toUtf8 } from '../../bluetooth/bytes.js';
import { GATT } from '../../bluetooth/uuid.js';
import type { Seen } from './seen.js';

const MAX_NAME_BYTES = 248;

export const advertisedBy = ({ advertisement, scanResponse }: Seen, type: number): Buffer | undefined =>
  [advertisement?.data, scanResponse].map((packet) => packet && findAdvertised(packet, type)).find(Boolean);

/** The advertised one, unless 0x2a00 has more of it. */
export function nameOf(seen: Seen): string | undefined {
  const text = (bytes: Buffer | undefined): string | undefined => bytes && fromUtf8(bytes).split('\0')[0];
  const advertised =
    text(advertisedBy(seen, DataType.name) ?? advertisedBy(seen, DataType.shortName)) ?? seen.classicName;
  const [handle] =
    seen.gatt
      .flatMap(({ table }) => [...table.entries.characteristics])
      .find(([, { uuid }]) => uuid === GATT.deviceName) ?? [];
  const read = text(
    seen.gatt
      .flatMap(({ messages }) => messages)
      .find((each) => each.kind === 'read' && each.handle === handle && !each.refusal)?.value,
  );
  const name = read?.startsWith(advertised ?? '') ? read : advertised;
  return name && toUtf8(name).length <= MAX_NAME_BYTES ? name : undefined;
}
