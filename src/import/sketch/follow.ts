import { ScenarioError, type Place } from '../../scenario/problem.js';
import { emptyClone, warnOfDevice, type Clone } from '../clone.js';
import { WHAT_IS_READ } from '../formats.js';
import { ArduinoBleLibrary } from './arduino-ble.js';
import { Esp32Library } from './esp32/library.js';
import { cellOf, evaluate } from './expressions.js';
import type { Library } from './library.js';
import { Exhausted, Machine } from './machine.js';
import { ESP32_MACROS, isKnownHeader, STANDARD_MACROS } from './predefined.js';
import { Preprocessor, type Files } from './preprocess.js';
import { Program } from './program.js';
import { run } from './statements.js';
import { reportUnreached } from './unreached.js';
import { mentionsBluetooth, unitsOf } from './units.js';
import { declare, initialize } from './variables.js';
import { ZephyrLibrary, type Config } from './zephyr/library.js';
import { ZEPHYR_MACROS } from './zephyr/names.js';

const MOST_NAMED = 12;

export interface Sketch extends Files {
  main: string;
  /** The other files that are compiled with it, given the headers that have been read. */
  companions(headers: ReadonlySet<string>): string[];
  isInLibrary?(file: string): boolean;
  /** From the build's settings, as lines of C. */
  defines?: string;
  /** Of a Zephyr application. */
  config?: Config;
  nimbleVersion?: number;
}

const OTHER_STACKS: [header: RegExp, what: string][] = [
  [/^BluetoothSerial\.h$/, 'Classic\'s BluetoothSerial; describe that under "classic" by hand'],
  [/^bluefruit\.h$/i, "Adafruit's Bluefruit library"],
  [/^esp_gatts_api\.h$/, "ESP-IDF's own GATT server"],
  [/^host\/ble_hs\.h$/, "NimBLE's C API"],
  [/^(nrf_sdh_ble|ble_srv_common)\.h$/, "Nordic's nRF5 SDK"],
  [/^btstack/i, 'BTstack'],
];

/** These come with a board's core or talk to its radio, so reading their source would not help. */
const UNKNOWN_API = /^((ble\/)?BLE|BLEPeripheral|CurieBLE|bluefruit|BTstackLib)\.h$/;

function libraryFor(sketch: Sketch, source: Preprocessor, clone: Clone, whole: Place): Library {
  if (sketch.config) return new ZephyrLibrary(clone, whole, sketch.config);
  if (source.included.has('ArduinoBLE.h')) return new ArduinoBleLibrary(clone, whole);
  const words = [...source.included, ...source.files.flat().map(({ text }) => text)];
  const isNimble = words.some((word) => word.startsWith('NimBLE'));
  const version =
    sketch.nimbleVersion ??
    (words.some((word) => /^(enableScanResponse|getInputReport|NimBLEStreamServer)$/.test(word))
      ? 2
      : undefined);
  return new Esp32Library(clone, whole, isNimble ? 'nimble' : 'arduino', isNimble && version === 2);
}

function read(sketch: Sketch, clone: Clone): Preprocessor {
  const predefined = [
    STANDARD_MACROS,
    sketch.config ? ZEPHYR_MACROS : ESP32_MACROS,
    sketch.defines ?? '',
  ].join('\n');
  const source = new Preprocessor(sketch, predefined, (place, message) =>
    warnOfDevice(clone, place, message),
  );
  source.compile(sketch.main);
  for (let next; (next = sketch.companions(source.visited).find((file) => !source.visited.has(file)));)
    source.compile(next);
  for (const [name, place] of source.missing)
    if (UNKNOWN_API.test(name))
      warnOfDevice(
        clone,
        place,
        `<${name}> is a Bluetooth API that bluerig doesn't know, so what it sets up is not imported. Import a capture of the running device instead.`,
      );
  const missing = [...source.missing].filter(([name]) => !isKnownHeader(name) && !UNKNOWN_API.test(name));
  const [[, place] = []] = missing;
  const names =
    missing
      .slice(0, MOST_NAMED)
      .map(([name]) => name)
      .join(', ') + (missing.length > MOST_NAMED ? ` and ${missing.length - MOST_NAMED} more` : '');
  if (place)
    warnOfDevice(
      clone,
      place,
      `Not found, and so not read: ${names}. If Bluetooth is set up there, name the folder with --libraries.`,
    );
  return source;
}

function refuse({ included }: Preprocessor, { warnings }: Clone, whole: Place, problem: string): never {
  const [, other] = OTHER_STACKS.find(([header]) => [...included].some((name) => header.test(name))) ?? [];
  throw new ScenarioError([
    {
      ...whole,
      message: [problem, other && `It seems to use ${other}.`, WHAT_IS_READ].filter(Boolean).join(' '),
    },
    ...warnings.map(({ place, message }) => ({ ...place, message })),
  ]);
}

/** Follows firmware from its globals to the end of its set-up, and notes the device that it builds. */
export function follow(sketch: Sketch): Clone {
  const clone = emptyClone();
  const whole: Place = { file: sketch.main, path: '' };
  const source = read(sketch, clone);
  const units = source.files.flatMap((tokens) => [...unitsOf(tokens)]);
  const library = libraryFor(sketch, source, clone, whole);
  const program = new Program(units);
  const machine = new Machine(program, library, { evaluate, cellOf, run, declare, initialize });
  const entry = ['setup', 'app_main', 'main']
    .map((name) => program.functions(name, undefined, sketch.main)[0])
    .find(Boolean);
  if (!entry && !sketch.config)
    refuse(source, clone, whole, "There is no setup() here. Name the sketch's main file, or its folder.");
  const mention = (name: string): Place | undefined =>
    source.files.flat().find(({ text }) => text === name)?.place;
  const untilExhausted = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!(error instanceof Exhausted)) throw error;
      warnOfDevice(
        clone,
        error.place,
        'The set-up does not end by itself, so it is followed only up to here.',
      );
    }
  };
  untilExhausted(() => {
    // A constructor may set something up.
    for (const global of program.globals) {
      const tokens = global.declaration.tokens();
      if (mentionsBluetooth(tokens) || tokens.some(({ text }) => program.methods(text, text).length > 0))
        machine.globals.cellsOf(global);
    }
    if (entry) library.inTask(() => machine.call(entry, []));
  });
  untilExhausted(() => library.finish(whole, mention));
  reportUnreached(
    machine,
    units,
    entry?.name ?? 'main',
    ({ file = '' }) => sketch.isInLibrary?.(file) ?? false,
  );
  library.warnOfStoredSettings();
  if (!clone.place && clone.services.length === 0)
    refuse(source, clone, whole, 'This sets up no device, as far as it could be followed.');
  clone.isWhole = clone.warnings.length === 0;
  const isCentral =
    ['getScan', 'createClient', 'scanForUuid', 'scanForName', 'bt_le_scan_start'].some(mention) &&
    !['createServer', 'addService', 'BT_DEFINE'].some(mention);
  clone.whyNoServices = isCentral
    ? 'The firmware seems to be a central: it scans, and serves nothing.'
    : clone.isWhole
      ? 'The set-up makes none.'
      : 'The warnings that follow may say why.';
  return clone;
}
