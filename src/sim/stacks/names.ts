import { isUuid16, shortUuid, type Uuid } from '../../bluetooth/uuid.js';
import { stacks } from './bundle.js';

type Table = Record<string, { name: string; type: string } | undefined>;

let names: Table | undefined;

function readTable(file: string): Table {
  const module = { exports: {} };
  const unused = (): void => {};
  stacks.noble[`lib/${file}`]?.(module, unused, {}, unused, {});
  return module.exports;
}

/** The name that the Bluetooth SIG gave a service, characteristic or descriptor, from noble's tables. */
export function assignedName(uuid: Uuid): string | undefined {
  names ??= { ...readTable('services'), ...readTable('characteristics'), ...readTable('descriptors') };
  return isUuid16(uuid) ? names[shortUuid(uuid)]?.name : undefined;
}

type UuidNames = Record<'service' | 'characteristic' | 'descriptor', Record<string, number>>;

/** The names that Web Bluetooth takes for UUIDs, such as `heart_rate`. */
export function uuidNames(): UuidNames {
  const of = (kind: keyof UuidNames): Record<string, number> =>
    Object.fromEntries(
      Object.entries(readTable(`${kind}s`)).flatMap(([uuid, entry]) => {
        const [, name] = /^org\.bluetooth\.\w+\.(.+)$/.exec(entry?.type ?? '') ?? [];
        return name && uuid.length === 4 ? [[name, parseInt(uuid, 16)]] : [];
      }),
    );
  return { service: of('service'), characteristic: of('characteristic'), descriptor: of('descriptor') };
}
