import stacks from '#stacks';
import { isUuid16, shortUuid, type Uuid } from '../../bluetooth/uuid.js';

type Table = Record<string, { name: string } | undefined>;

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
