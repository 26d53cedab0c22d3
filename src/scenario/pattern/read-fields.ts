// Reads a message by a pattern's layout alone. It works out no expression, so looking changes nothing on a device.
import { sameBytes } from '../../bluetooth/bytes.js';
import { showValue } from '../../controls/value.js';
import { decodeField } from './field.js';
import type { FieldType } from './syntax.js';

const LONGEST_NAME = 32;

/** Without a width, it takes what the others leave. */
export type LayoutPart = Uint8Array | { width: number | undefined; name?: string; type?: FieldType };

/** Each field as `name: value`; undefined if the bytes don't have that layout. */
export function readFields(layout: readonly LayoutPart[], bytes: Uint8Array): string[] | undefined {
  const widths = layout.map((part) => (part instanceof Uint8Array ? part.length : part.width));
  const left = widths.reduce<number>((rest, width = 0) => rest - width, bytes.length);
  const open = widths.filter((width) => width === undefined).length;
  if (open > 1 || left < 0 || (open === 0 && left > 0)) return undefined;
  const fields: string[] = [];
  let at = 0;
  for (const [index, part] of layout.entries()) {
    const own = bytes.subarray(at, (at += widths[index] ?? left));
    if (part instanceof Uint8Array) {
      if (!sameBytes(part, own)) return undefined;
    } else if (part.name !== undefined && part.type) {
      const name = part.name.length > LONGEST_NAME ? `${part.name.slice(0, LONGEST_NAME)}…` : part.name;
      fields.push(`${name}: ${showValue(decodeField(part.type, own))}`);
    }
  }
  return fields;
}
