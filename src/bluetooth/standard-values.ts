// The layouts of common characteristics, from the GATT Specification Supplement and the Fitness Machine Service 1.0.
import { FORMATS, present } from './presentation.js';
import { isUuid16, shortUuid, type Uuid } from './uuid.js';

export interface StandardField {
  name: string;
  value: number | string;
  unit?: string;
}

const WIDTHS = { uint8: 1, uint16: 2, uint24: 3, uint32: 4, sint8: 1, sint16: 2, medfloat32: 4, time: 7 };
type Format = keyof typeof WIDTHS;
/** After the format come the unit and the divisor, or the words for its values; then the raw value that means "not available". */
type Field = [
  name: string,
  format: Format,
  unit?: string | Record<number, string>,
  divisor?: number,
  notKnown?: number,
];
interface Layout {
  flags?: 'uint8' | 'uint16';
  fields(flags: number): Field[];
}

const fixed = (...fields: Field[]): Layout => ({ fields: () => fields });
/** Each bit of the flags, from the lowest, says that those fields are there. */
const byBits = (flags: number, ...all: Field[][]): Field[] =>
  all.filter((_, bit) => flags & (1 << bit)).flat();
/** In a machine's data, the lowest bit is set when its fields are absent. */
const machine = (...all: Field[][]): Layout => ({
  flags: 'uint16',
  fields: (flags) => byBits(flags ^ 1, ...all),
});

const SPEED: Field = ['Speed', 'uint16', 'km/h', 100];
const AVERAGE_SPEED: Field = ['Average speed', 'uint16', 'km/h', 100];
const DISTANCE: Field = ['Distance', 'uint24', 'm'];
const POWER: Field = ['Power', 'sint16', 'W'];
const AVERAGE_POWER: Field = ['Average power', 'sint16', 'W'];
const RESISTANCE: Field = ['Resistance', 'sint16'];
const CRANK: Field[] = [
  ['Crank revolutions', 'uint16'],
  ['Last crank event', 'uint16', 's', 1024],
];
const wheel = (ticks: number): Field[] => [
  ['Wheel revolutions', 'uint32'],
  ['Last wheel event', 'uint16', 's', ticks],
];
const WORKOUT: Field[][] = [
  [
    ['Energy', 'uint16', 'kcal', 1, 0xffff],
    ['Energy per hour', 'uint16', 'kcal', 1, 0xffff],
    ['Energy per minute', 'uint8', 'kcal', 1, 0xff],
  ],
  [['Heart rate', 'uint8', 'bpm']],
  [['Metabolic equivalent', 'uint8', '', 10]],
  [['Elapsed', 'uint16', 's']],
  [['Remaining', 'uint16', 's']],
];
const THERMOMETER: Layout = {
  flags: 'uint8',
  fields: (flags) => [
    ['Temperature', 'medfloat32', flags & 1 ? '°F' : '°C'],
    ...byBits(
      flags >> 1,
      [['Time', 'time']],
      [
        [
          'Site',
          'uint8',
          [
            '',
            'armpit',
            'body',
            'ear',
            'finger',
            'gastro-intestinal tract',
            'mouth',
            'rectum',
            'toe',
            'tympanum',
          ],
        ],
      ],
    ),
  ],
};

const LAYOUTS: Record<string, Layout | undefined> = {
  '2a19': fixed(['Battery', 'uint8', '%']),
  '2a1c': THERMOMETER,
  '2a1e': THERMOMETER,
  '2a37': {
    flags: 'uint8',
    fields: (flags) => [
      ['Heart rate', flags & 1 ? 'uint16' : 'uint8', 'bpm'],
      ...byBits(flags >> 3, [['Energy', 'uint16', 'kJ']]),
    ],
  },
  '2a38': fixed([
    'Sensor location',
    'uint8',
    ['other', 'chest', 'wrist', 'finger', 'hand', 'ear lobe', 'foot'],
  ]),
  '2a53': {
    flags: 'uint8',
    fields: (flags) => [
      ['Speed', 'uint16', 'm/s', 256],
      ['Cadence', 'uint8', 'a minute'],
      ...byBits(flags, [['Stride', 'uint16', 'm', 100]], [['Distance', 'uint32', 'm', 10]]),
    ],
  },
  '2a5b': { flags: 'uint8', fields: (flags) => byBits(flags, wheel(1024), CRANK) },
  '2a63': {
    flags: 'uint16',
    fields: (flags) => [
      POWER,
      ...byBits(
        flags,
        [['Pedal balance', 'uint8', '%', 2]],
        [],
        [['Accumulated torque', 'uint16', 'Nm', 32]],
        [],
        wheel(2048),
        CRANK,
        [
          ['Maximum force', 'sint16', 'N'],
          ['Minimum force', 'sint16', 'N'],
        ],
        [
          ['Maximum torque', 'sint16', 'Nm', 32],
          ['Minimum torque', 'sint16', 'Nm', 32],
        ],
        [['Extreme angles, packed', 'uint24']],
        [['Top dead spot', 'uint16', '°']],
        [['Bottom dead spot', 'uint16', '°']],
        [['Energy', 'uint16', 'kJ']],
      ),
    ],
  },
  '2a6d': fixed(['Pressure', 'uint32', 'Pa', 10]),
  '2a6e': fixed(['Temperature', 'sint16', '°C', 100, -0x8000]),
  '2a6f': fixed(['Humidity', 'uint16', '%', 100, 0xffff]),
  '2acd': machine(
    [SPEED],
    [AVERAGE_SPEED],
    [DISTANCE],
    [
      ['Inclination', 'sint16', '%', 10, 0x7fff],
      ['Ramp angle', 'sint16', '°', 10, 0x7fff],
    ],
    [
      ['Ascent', 'uint16', 'm', 10],
      ['Descent', 'uint16', 'm', 10],
    ],
    [['Pace', 'uint8', 'km/min', 10]],
    [['Average pace', 'uint8', 'km/min', 10]],
    ...WORKOUT,
    [
      ['Force on belt', 'sint16', 'N', 1, 0x7fff],
      ['Power', 'sint16', 'W', 1, 0x7fff],
    ],
  ),
  '2ad1': machine(
    [
      ['Stroke rate', 'uint8', 'a minute', 2],
      ['Strokes', 'uint16'],
    ],
    [['Average stroke rate', 'uint8', 'a minute', 2]],
    [DISTANCE],
    [['Pace', 'uint16', 's']],
    [['Average pace', 'uint16', 's']],
    [POWER],
    [AVERAGE_POWER],
    [RESISTANCE],
    ...WORKOUT,
  ),
  '2ad2': machine(
    [SPEED],
    [AVERAGE_SPEED],
    [['Cadence', 'uint16', 'rpm', 2]],
    [['Average cadence', 'uint16', 'rpm', 2]],
    [DISTANCE],
    [RESISTANCE],
    [POWER],
    [AVERAGE_POWER],
    ...WORKOUT,
  ),
  '2ad8': fixed(['Minimum', 'sint16', 'W'], ['Maximum', 'sint16', 'W'], ['Step', 'uint16', 'W']),
};
const HAS_RR_INTERVALS = 0x10;

function readField([name, format, unit, divisor = 1, notKnown]: Field, bytes: Uint8Array): StandardField {
  if (format === 'time') {
    const [low = 0, high = 0, ...rest] = bytes;
    const [month, day, ...clock] = rest.map((part) => String(part).padStart(2, '0'));
    return { name, value: `${low + 256 * high}-${month}-${day} ${clock.join(':')}` };
  }
  const raw = Number(present(bytes, FORMATS.indexOf(format) + 1, 0));
  if (raw === notKnown) return { name, value: 'not known' };
  if (typeof unit === 'object') return { name, value: unit[raw] || raw };
  return { name, value: divisor === 1 ? raw : Number((raw / divisor).toFixed(3)), unit };
}

/** Undefined for any other characteristic, and for bytes that don't fit the layout. */
export function standardFields(uuid: Uuid, bytes: Uint8Array): StandardField[] | undefined {
  const key = isUuid16(uuid) ? shortUuid(uuid) : '';
  const layout = LAYOUTS[key];
  if (!layout) return undefined;
  let at = layout.flags ? WIDTHS[layout.flags] : 0;
  const flags = bytes.subarray(0, at).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const fields = [...layout.fields(flags)];
  const length = (): number => fields.reduce((sum, [, format]) => sum + WIDTHS[format], at);
  while (key === '2a37' && flags & HAS_RR_INTERVALS && length() < bytes.length)
    fields.push(['RR interval', 'uint16', 's', 1024]);
  if (length() !== bytes.length || fields.length === 0) return undefined;
  return fields.map((field) => readField(field, bytes.subarray(at, (at += WIDTHS[field[1]]))));
}

export const showFields = (fields: readonly StandardField[]): string =>
  fields.map(({ name, value, unit }) => `${name} ${value}${unit ? ` ${unit}` : ''}`).join(', ');

export function describeStandard(uuid: Uuid, bytes: Uint8Array): string | undefined {
  const fields = standardFields(uuid, bytes);
  return fields && showFields(fields);
}
