// What a value's bytes say, by its protocol or by the standard.
import { describeStandard } from '../bluetooth/standard-values.js';
import { readFields } from '../scenario/pattern/read-fields.js';
import type { Placed } from './attribute-table.js';

/** The first of the protocol's patterns that fits decides. */
export function meaningOf(
  { spec, slot }: Placed,
  bytes: Uint8Array,
  kind: 'command' | 'answer' = 'answer',
): string | undefined {
  // A control has its own label and type.
  const standard = spec.label === undefined ? describeStandard(spec.uuid, bytes) : undefined;
  if (standard !== undefined || bytes.length === 0) return standard;
  for (const { from, to = from, rules = [] } of slot.protocols ?? [])
    for (const { hex, replyHex = [] } of rules) {
      const patterns =
        kind === 'command'
          ? from === spec.id && hex
            ? [hex]
            : []
          : replyHex.flatMap((reply) => ((reply.to ?? to) === spec.id ? reply.hex : []));
      for (const { layout } of patterns) {
        const fields = readFields(layout, bytes);
        if (fields) return fields.join(', ') || undefined;
      }
    }
  return undefined;
}
