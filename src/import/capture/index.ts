import { tryParseAddress } from '../../bluetooth/address.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { count, printable } from '../../text/printable.js';
import { sameName } from '../../text/suggest.js';
import { toImported, type Imported } from '../imported.js';
import { readBtsnoop } from './btsnoop.js';
import { Survey, type Seen } from './survey.js';
import { nameOf, toClone } from './to-clone.js';

const MOST_LISTED = 50;

function listing(all: Seen[]): string {
  const rows = all.slice(0, MOST_LISTED).map((seen) => {
    const detail = seen.connected
      ? `connected, ${count(seen.knowledge.services.size, 'service')}`
      : 'only advertising';
    return `  ${(seen.address ?? seen.label).padEnd(17)}  ${printable(nameOf(seen) ?? '(no name)')} (${detail})`;
  });
  return [...rows, ...(all.length > MOST_LISTED ? [`  and ${all.length - MOST_LISTED} more`] : [])].join(
    '\n',
  );
}

/** `wanted` is an address or a name. Without it, the file must have just one device. */
export function importCapture(bytes: Buffer, file: string, wanted?: string): Imported {
  const survey = new Survey();
  const lacks = readBtsnoop(bytes, file, (snooped) => survey.take(snooped));
  const all = [...survey.devices.values()].sort((a, b) => Number(b.connected) - Number(a.connected));
  if (all.length === 0) {
    throw new BluerigError(
      'not-found',
      `${file} has no LE device. ${[...lacks, 'Capture a scan and a connection.'].join(' ')}`,
    );
  }
  const isWanted = (seen: Seen): boolean =>
    wanted === undefined ||
    seen.label === wanted ||
    (seen.address ?? '') === tryParseAddress(wanted) ||
    sameName(nameOf(seen) ?? '', wanted);
  const [chosen, second] = all.filter(isWanted);
  if (chosen && !second) return toImported(toClone(chosen, { file, path: '' }, lacks), file);
  const problem = chosen ? 'several devices' : `no device "${wanted}"`;
  throw new BluerigError(
    'not-found',
    `${file} has ${problem}. Add --device with an address or a name:\n${listing(all)}`,
  );
}
