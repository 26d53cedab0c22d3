import type { Library } from './library.js';
import {
  BOOL,
  convert,
  numberValue,
  textOf,
  textValue,
  UNKNOWN,
  type LibraryObject,
  type Value,
} from './values.js';

/** By the end of a method's name. */
const TYPES: Record<string, string | undefined> = {
  Bool: 'bool',
  Char: 'int8_t',
  UChar: 'uint8_t',
  Short: 'int16_t',
  UShort: 'uint16_t',
  Int: 'int32_t',
  UInt: 'uint32_t',
  Long: 'int32_t',
  ULong: 'uint32_t',
  Long64: 'int64_t',
  ULong64: 'uint64_t',
  Float: 'float',
  Double: 'double',
  String: 'String',
};

/** The ESP32's stored settings, as on a board with empty flash. */
export class Preferences implements LibraryObject {
  readonly isBluetooth = false;
  readonly #library: Library;
  readonly #stored = new Map<string | undefined, Value>();

  constructor(library: Library) {
    this.#library = library;
  }

  call(method: string, [key, given, size]: Value[]): Value {
    const [, verb, kind = ''] = /^(get|put)(\w+)$/.exec(method) ?? [];
    const stored = this.#stored.get(textOf(key));
    const name = Object.hasOwn(TYPES, kind) ? TYPES[kind] : undefined;
    if (verb === 'put')
      this.#stored.set(textOf(key), this.#library.unknownCondition || !name ? UNKNOWN : (given ?? UNKNOWN));
    if (verb !== 'get' && method !== 'isKey') return method === 'begin' ? numberValue(true, BOOL) : UNKNOWN;
    if (!stored) this.#library.noteStoredSetting();
    if (method === 'isKey')
      return stored?.kind === 'unknown' ? UNKNOWN : numberValue(stored !== undefined, BOOL);
    // Those that fill a buffer give a length.
    if (!name || size) return stored ? UNKNOWN : numberValue(0);
    return convert(
      stored ??
        given ??
        (name === 'String'
          ? textValue('')
          : name.includes('l') && name !== 'bool'
            ? UNKNOWN
            : numberValue(0)),
      { name, pointer: false },
    );
  }
}
