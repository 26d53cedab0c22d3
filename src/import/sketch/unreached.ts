// Tells of the calls that would have shaped the device, and that the set-up did not make.
import type { Place } from '../../scenario/problem.js';
import { count } from '../../text/printable.js';
import { warnOfDevice } from '../clone.js';
import { SHAPING } from './library.js';
import type { Machine } from './machine.js';
import { MENTIONS_BLUETOOTH } from './predefined.js';
import type { Token } from './tokens.js';
import type { Unit } from './units.js';

/** A library offers much that a sketch doesn't use: what has run, and what no call of the sketch's that is still to come leads to. */
function unusedInLibraries(
  { program, entered, library }: Machine,
  own: Token[],
  isInLibrary: (place: Place) => boolean,
): Set<Token> {
  const stillToCome = (tokens: Token[]): string[] =>
    tokens.filter(({ place }) => !library.reached.has(place)).map(({ text }) => text);
  const named = new Set(stillToCome(own));
  for (const name of named)
    for (const { definition } of program.routines.get(name) ?? []) {
      const body = definition.child('CompoundStatement')?.tokens() ?? [];
      for (const text of stillToCome(body)) named.add(text);
    }
  const unused = [...program.routines.values()]
    .flat()
    .filter((each) => isInLibrary(each.definition.place) && (entered.has(each) || !named.has(each.name)));
  return new Set(unused.flatMap(({ definition }) => definition.tokens()));
}

export function reportUnreached(
  machine: Machine,
  units: Unit[],
  entry: string,
  isInLibrary: (place: Place) => boolean,
): void {
  const { clone, reached } = machine.library;
  const all = units.flatMap(({ root }) => root.tokens());
  const unused = unusedInLibraries(
    machine,
    all.filter(({ place }) => !isInLibrary(place)),
    isInLibrary,
  );
  const later: Place[] = [];
  for (const [at, token] of all.entries()) {
    const { text, place } = token;
    if (
      all[at + 1]?.text !== '(' ||
      reached.has(place) ||
      (unused.has(token) && (clone.services.length > 0 || !SHAPING.test(text)))
    )
      continue;
    if (!text.startsWith('bt_') && !/^(\.|->)$/.test(all[at - 1]?.text ?? '')) continue;
    if (text === 'addService' && all[at - 2]?.text !== 'BLE') continue;
    if (SHAPING.test(text))
      warnOfDevice(clone, place, `This ${text} is not reached from ${entry}(), so it is left out.`);
    else if (/^(setValue|writeValue|bt_gatt_(notify|indicate))$/.test(text) && clone.services.length > 0)
      later.push(place);
  }
  for (const { root } of units)
    for (const node of root.descendants()) {
      const mayMatter =
        /^(Declaration|ExpressionStatement)$/.test(node.kind) &&
        (MENTIONS_BLUETOOTH.test(node.text) || /set(Value|Description)/.test(node.text));
      if (mayMatter && [...node.descendants()].some(({ kind }) => kind === '⚠'))
        warnOfDevice(clone, node.place, "This can't be parsed as C++, so it may be missing or wrong here.");
    }
  const [first] = later.sort((a, b) => Number(isInLibrary(a)) - Number(isInLibrary(b)));
  if (first)
    warnOfDevice(
      clone,
      first,
      `What happens after ${entry === 'setup' ? 'setup()' : 'the set-up'} is not imported (${count(later.length, 'call')} that ${later.length > 1 ? 'change' : 'changes'} a value, the first here). Add it as "behavior".`,
    );
}
