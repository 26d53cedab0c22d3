import stringWidth from 'string-width';
import { MAX_VALUE_BYTES, toHex } from '../../bluetooth/bytes.js';
import type { Control } from '../../central/app/control.js';
import type { Tab } from '../../central/app/screen.js';
import { showAs } from '../../controls/codec.js';
import { integerRange, largestFloat } from '../../controls/numbers.js';
import type { Color, RichText } from '../../controls/value.js';
import type { Colors } from '../../text/colors.js';
import { printable } from '../../text/printable.js';

/** A longer cell runs on, rather than pushing every other row apart. */
const WIDEST_COLUMN = 40;

function valueText({ definition, value }: Control): string {
  if (!definition || value === undefined) return '–';
  const { type } = definition;
  if (value === '') return '(empty)';
  if (type.secret) return '•'.repeat(Array.from(value as string).length);
  if (type.kind === 'boolean') return value ? 'on' : 'off';
  if (type.kind === 'richText') return (value as RichText).text || '(empty)';
  if (type.kind !== 'color') return typeof value === 'string' ? value : showAs(type, value);
  const { r, g, b, a } = value as Color;
  return `#${toHex(Uint8Array.of(r, g, b))}${a === 255 ? '' : ` alpha ${a}`}`;
}

/** Only the limits that say more than the type does. */
function notes({ definition, disabled, min, max, step, maxBytes, options }: Control): string {
  if (!definition) return '';
  const { type } = definition;
  const [lowest, highest] =
    type.kind === 'integer' ? integerRange(type) : [-largestFloat(type), largestFloat(type)];
  const [hasMin, hasMax] = [min !== undefined && min > lowest, max !== undefined && max < highest];
  const range =
    (hasMin && hasMax) || (type.kind === 'integer' && (hasMin || hasMax))
      ? `${min} to ${max}`
      : hasMin
        ? `from ${min}`
        : hasMax && `up to ${max}`;
  return [
    range,
    step !== undefined && step !== 1 && (step === 0 ? 'continuous' : `step ${step}`),
    maxBytes !== undefined && maxBytes < MAX_VALUE_BYTES && `up to ${maxBytes} bytes`,
    options?.join(' | '),
    disabled && 'disabled',
  ]
    .filter(Boolean)
    .join(', ');
}

export function formatScreen(tabs: readonly Tab[], colors: Colors): string[] {
  const cellsOf = (control: Control): string[] =>
    [
      control.label ?? (control.definition ? '' : control.uuid.slice(0, 8)),
      valueText(control),
      control.type,
      notes(control),
    ].map(printable);
  const all = tabs.flatMap(({ controls }) => controls.map(cellsOf));
  const widths = [0, 1, 2].map((column) =>
    all
      .map((cells) => stringWidth(cells[column] ?? ''))
      .reduce((widest, width) => (width > WIDEST_COLUMN ? widest : Math.max(widest, width)), 0),
  );
  const errorLines = (error: string | undefined): string[] =>
    error ? [`    ${colors.red(`! ${printable(error)}`)}`] : [];

  return tabs.flatMap(({ name, controls, error }) => [
    '',
    colors.bold(colors.cyan(printable(name))),
    ...errorLines(error),
    ...controls.flatMap((control) => {
      const [label, value, ...rest] = cellsOf(control).map(
        (cell, column) => cell + ' '.repeat(Math.max(0, (widths[column] ?? 0) - stringWidth(cell))),
      );
      return [`  ${label}  ${value}  ${colors.dim(rest.join('  ').trimEnd())}`, ...errorLines(control.error)];
    }),
  ]);
}
