import { invalidValue } from '../bluetooth/errors.js';
import { nearest } from '../text/suggest.js';

export type Kind =
  'text' | 'richText' | 'integer' | 'float' | 'boolean' | 'color' | 'time' | 'date' | 'datetime';

export type Widget =
  | 'tabName'
  | 'view'
  | 'title'
  | 'richView'
  | 'text'
  | 'password'
  | 'pin'
  | 'dropdown'
  | 'number'
  | 'slider'
  | 'check'
  | 'switch'
  | 'button'
  | 'color'
  | 'time'
  | 'date'
  | 'datetime';

type Row = readonly [kind: Kind, widget: Widget, width: number, sign?: 'signed'];

const SINGLE = {
  serviceName: ['text', 'tabName', 0],
  textView: ['text', 'view', 0],
  titleView: ['text', 'title', 0],
  richTextView: ['richText', 'richView', 0],
  text: ['text', 'text', 0],
  password: ['text', 'password', 0],
  pin: ['text', 'pin', 0],
  dropdown: ['text', 'dropdown', 0],
  check: ['boolean', 'check', 1],
  switch: ['boolean', 'switch', 1],
  button: ['integer', 'button', 1],
  color: ['color', 'color', 4],
} as const satisfies Record<string, Row>;

/** Each of these has a big-endian twin with the suffix `be`. */
const TWINNED = {
  sint8: ['integer', 'number', 1, 'signed'],
  sint16: ['integer', 'number', 2, 'signed'],
  sint32: ['integer', 'number', 4, 'signed'],
  sint64: ['integer', 'number', 8, 'signed'],
  uint8: ['integer', 'number', 1],
  uint16: ['integer', 'number', 2],
  uint32: ['integer', 'number', 4],
  uint64: ['integer', 'number', 8],
  sint8slider: ['integer', 'slider', 1, 'signed'],
  sint16slider: ['integer', 'slider', 2, 'signed'],
  uint8slider: ['integer', 'slider', 1],
  uint16slider: ['integer', 'slider', 2],
  half: ['float', 'number', 2, 'signed'],
  float: ['float', 'number', 4, 'signed'],
  double: ['float', 'number', 8, 'signed'],
  halfslider: ['float', 'slider', 2, 'signed'],
  floatslider: ['float', 'slider', 4, 'signed'],
  time: ['time', 'time', 4],
  date32: ['date', 'date', 4],
  date64: ['date', 'date', 8, 'signed'],
  datetime32: ['datetime', 'datetime', 4],
  datetime64: ['datetime', 'datetime', 8, 'signed'],
} as const satisfies Record<string, Row>;

export type ControlType = keyof typeof SINGLE | keyof typeof TWINNED | `${keyof typeof TWINNED}be`;

export interface TypeInfo {
  name: ControlType;
  kind: Kind;
  widget: Widget;
  /** In bytes; 0 where the length varies. */
  width: number;
  signed: boolean;
  bigEndian: boolean;
  editable: boolean;
  secret: boolean;
}

const info = (name: string, [kind, widget, width, sign]: Row, bigEndian = false): TypeInfo => ({
  name: name as ControlType,
  kind,
  widget,
  width,
  signed: sign === 'signed',
  bigEndian,
  editable: !['tabName', 'view', 'title', 'richView'].includes(widget),
  secret: widget === 'password' || widget === 'pin',
});

/** The 56 types of the convention. */
export const TYPES: readonly TypeInfo[] = [
  ...Object.entries(SINGLE).map(([name, row]) => info(name, row)),
  ...Object.entries(TWINNED).flatMap(([name, row]) => [info(name, row), info(`${name}be`, row, true)]),
];

export const TYPE_NAMES = TYPES.map((type) => type.name);

const BY_NAME = new Map(TYPES.map((type) => [type.name.toLowerCase(), type]));

export const findType = (name: string): TypeInfo | undefined => BY_NAME.get(name.toLowerCase());

export function unknownTypeMessage(name: string): string {
  const near = nearest(name, TYPE_NAMES) ?? nearest(`s${name}`, TYPE_NAMES);
  const remedy = near
    ? `Did you mean "${near}"?`
    : 'Use a type such as text, uint8, float, switch or dropdown.';
  return `Unknown type "${name}". ${remedy}`;
}

export function typeNamed(name: string): TypeInfo {
  const type = findType(String(name));
  if (!type) throw invalidValue(unknownTypeMessage(String(name)));
  return type;
}
