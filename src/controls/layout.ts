import type { Uuid } from '../bluetooth/uuid.js';
import type { Definition } from './definition.js';

/** A characteristic with a matching descriptor. Without a definition it is an error row. */
export interface Entry {
  uuid: Uuid;
  definition: Definition | undefined;
}

export interface TabLayout<E extends Entry> {
  uuid: Uuid;
  /** The characteristic whose value names the tab. */
  title: E | undefined;
  rows: E[];
}

const compare = <T extends string | number>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);
const isTitle = (entry: Entry): boolean => entry.definition?.type.widget === 'tabName';
const rowRank = (entry: Entry): number => entry.definition?.order ?? -Infinity;
const tabRank = (tab: TabLayout<Entry>): number => tab.title?.definition?.order ?? 0;

/** Tabs and rows in the order that the app shows them. */
export function arrange<E extends Entry>(services: readonly { uuid: Uuid; entries: E[] }[]): TabLayout<E>[] {
  return services
    .filter(({ entries }) => entries.length > 0)
    .map(({ uuid, entries }) => ({
      uuid,
      title: entries.find(isTitle),
      rows: entries
        .filter((entry) => !isTitle(entry))
        .sort((a, b) => compare(rowRank(a), rowRank(b)) || compare(a.uuid, b.uuid)),
    }))
    .sort((a, b) => compare(tabRank(a), tabRank(b)) || compare(a.uuid, b.uuid));
}

export const tabName = (serviceUuid: Uuid, title: string | undefined): string =>
  title || serviceUuid.slice(0, 8);
