import { createRequire } from 'node:module';
import { invalidValue } from '../../bluetooth/errors.js';
import { nearest } from '../../text/suggest.js';
import { fromInteger } from './operands.js';

type Models = Record<string, { hex(bytes: Uint8Array): string } | undefined>;

let models: Models | undefined;

/** By its name or an alias in the catalogue of CRC RevEng. The tables take time to build, so they are loaded on first use. */
export function crcNamed(name: string): (bytes: Uint8Array) => number | bigint {
  models ??= createRequire(import.meta.url)('js-crc/models') as Models;
  const key = name
    .toLowerCase()
    .replace(/[-/]/g, '_')
    .replace(/^crc(?=\d)/, 'crc_');
  const model = Object.hasOwn(models, key) ? models[key] : undefined;
  if (model) return (bytes) => fromInteger(BigInt(`0x${model.hex(bytes)}`));
  const near = nearest(key, Object.keys(models))
    ?.toUpperCase()
    .replace(/^(CRC_\d+)_/, '$1/')
    .replaceAll('_', '-');
  throw invalidValue(
    `There is no CRC "${name}". ${near ? `Did you mean "${near}"?` : 'Give a name such as CRC-8/MAXIM, CRC-16/MODBUS or CRC-32.'}`,
  );
}
