// Which of a capture's devices is meant.
import { tryParseAddress } from '../../bluetooth/address.js';
import { notFound } from '../../bluetooth/errors.js';
import { count, printable } from '../../text/printable.js';
import { sameName } from '../../text/suggest.js';
import { nameOf } from './name.js';
import type { Seen } from './seen.js';

const MOST_LISTED = 50;

export interface Choice {
  /** What the files have of the one device. */
  parts: Seen[];
  warnings: string[];
}

const titleOf = (seen: Seen): string =>
  printable([seen.address ?? seen.label, nameOf(seen)].filter(Boolean).join(' '));

function listing(all: Seen[]): string {
  const rows = all.slice(0, MOST_LISTED).map((seen) => {
    const services = Math.max(0, ...seen.gatt.map(({ table }) => table.entries.services.size));
    const messages = [...seen.gatt, ...[...seen.serial.values()].flat()].reduce(
      (sum, each) => sum + each.messages.length,
      0,
    );
    const detail = seen.wasConnected
      ? `connected, ${count(services, 'service')}, ${count(messages, 'message')}`
      : 'never connected';
    return `  ${(seen.address ?? seen.label).padEnd(17)}  ${printable(nameOf(seen) ?? '(no name)')} (${detail})`;
  });
  return [...rows, ...(all.length > MOST_LISTED ? [`  and ${all.length - MOST_LISTED} more`] : [])].join(
    '\n',
  );
}

/** Those that talked; or else those that were connected; or else all. */
function foremost(all: Seen[]): Seen[] {
  return (
    [all.filter((seen) => seen.hasTalked), all.filter((seen) => seen.wasConnected)].find(
      ({ length }) => length > 0,
    ) ?? all
  );
}

/** One in each file, and none with another's address, unless they have one name. */
function areOneDevice(parts: Seen[]): boolean {
  const files = parts.flatMap((seen) => [...seen.files]);
  const named = parts
    .filter(({ address }) => address !== undefined)
    .map((seen) => nameOf(seen) ?? seen.address);
  return new Set(files).size === files.length && new Set(named).size <= 1;
}

const isCalled = (seen: Seen, wanted: string): boolean =>
  seen.label === wanted ||
  (seen.address ?? '') === tryParseAddress(wanted) ||
  sameName(nameOf(seen) ?? '', wanted);

/** `wanted` has addresses or names, which all stand for one device. */
export function choose(devices: Seen[], files: string[], wanted: string[]): Choice {
  const all = devices.toSorted(
    (a, b) => Number(b.hasTalked) - Number(a.hasTalked) || Number(b.wasConnected) - Number(a.wasConnected),
  );
  const refuse = (problem: string): never => {
    throw notFound(
      `${files.join(', ')} ${files.length > 1 ? 'have' : 'has'} ${problem}. Add --device with an address or a name; repeat it for one device under several:\n${listing(all)}`,
    );
  };
  const only = (some: Seen[]): Seen[] =>
    areOneDevice(foremost(some)) ? foremost(some) : refuse('several devices');
  const chosen = new Set(
    wanted.length === 0
      ? only(all)
      : wanted.flatMap((each) => {
          const called = all.filter((seen) => isCalled(seen, each));
          return called.length > 0 ? only(called) : refuse(`no device "${each}"`);
        }),
  );
  const warnings: string[] = [];
  for (const file of files) {
    const inFile = all.filter((seen) => seen.files.has(file));
    const [link, second] = inFile.filter((seen) => seen.hasTalked);
    if (
      link &&
      !second &&
      link.address === undefined &&
      !inFile.some((seen) => chosen.has(seen) && seen.hasTalked) &&
      files.length > 1
    )
      chosen.add(link);
    const own = inFile.filter((seen) => chosen.has(seen));
    if (own.length === 0) warnings.push(`${file} has nothing of this device.`);
    else if (files.length > 1 && own.every(({ address }) => address === undefined))
      warnings.push(`${file} doesn't say which device its link is to. It is taken for this one.`);
  }
  const others = all.filter((seen) => !chosen.has(seen));
  const connected = others.filter((seen) => seen.wasConnected);
  if (connected.length > 0)
    warnings.push(
      `${count(connected.length, 'other connected device')} left out: ${connected.slice(0, 5).map(titleOf).join(', ')}${connected.length > 5 ? ', …' : ''}.`,
    );
  if (wanted.length === 0 && others.length > connected.length)
    warnings.push(
      `${count(others.length - connected.length, 'device')} that never connected left out; --device chooses one.`,
    );
  return { parts: devices.filter((seen) => chosen.has(seen)), warnings };
}
