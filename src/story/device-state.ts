import { showBytes } from '../bluetooth/bytes.js';
import { showAs } from '../controls/codec.js';
import { showValue } from '../controls/value.js';
import { MASKED, valueName } from '../peripheral/describe-frame.js';
import { meaningOf } from '../peripheral/meaning.js';
import type { Peripheral } from '../peripheral/peripheral.js';
import type { StateRow } from './model.js';
import { soundsSecret } from './secrets.js';

const LONGEST_SHOWN = 400;

function showState(value: unknown): string {
  if (typeof value === 'number' && !Number.isInteger(value)) return String(Number(value.toPrecision(6)));
  if (value instanceof Uint8Array || Array.isArray(value))
    return (
      showValue(value.slice(0, LONGEST_SHOWN)) +
      (value.length > LONGEST_SHOWN ? ` … (${value.length} in all)` : '')
    );
  return showValue(value);
}

/** What a device holds now, by keys that last. */
export function stateOf(peripheral: Peripheral): [key: string, row: StateRow][] {
  const { spec, table, values, controller, firmware } = peripheral;
  const own = new Set(firmware.services.flatMap(({ characteristics }) => characteristics));
  const centrals = [...controller.linksOf('le'), ...controller.linksOf('classic')].map(
    ({ peer }) => peer.controller.name,
  );
  const row = (key: string, name: string, shown: string): [string, StateRow] => [
    `${spec.id} ${key}`,
    { device: spec.id, name, shown },
  ];
  return [
    row('link', 'Connected', peripheral.powered ? centrals.join(', ') || 'nobody' : 'nobody; it is off'),
    ...table.characteristics
      .filter((placed) => own.has(placed.spec) && placed.spec.format?.widget !== 'tabName')
      .map((placed) => {
        const {
          spec: { id, format, secret },
          slot,
          handle,
        } = placed;
        const shown = secret
          ? MASKED
          : (meaningOf(placed, slot.bytes) ??
            (format && slot.bytes.length > 0 ? showAs(format, slot.decode()) : showBytes(slot.bytes)));
        return row(`value ${id ?? handle}`, valueName(placed.spec), shown);
      }),
    ...[...values.state].map(([name, value]) =>
      row(`state ${name}`, name, soundsSecret(name) ? MASKED : showState(value)),
    ),
  ];
}
