// The first rule that matches answers, so an earlier one can hide a later one.

import { matchLine, normalLine } from '../scenario/pattern/line.js';
import {
  expressionIn,
  isOpen,
  type MatchPart,
  type MatchPattern,
} from '../scenario/pattern/match-pattern.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Path } from '../scenario/problem.js';
import type { ProtocolRule, ProtocolSpec } from '../scenario/schema/protocol.js';
import { flawAt, type Flaw } from './rules.js';

/** A byte that is fixed, or undefined for one that may be any. */
type Cell = number | undefined;

/** What is known of a pattern's bytes from its start, and from its end if its length varies. */
function cellsOf({ parts }: MatchPattern): { head: Cell[]; tail: Cell[] | undefined } {
  const cells = (some: readonly MatchPart[]): Cell[] =>
    some.flatMap((part) =>
      part.kind === 'literal' ? [...part.bytes] : Array.from<Cell>({ length: part.width ?? 0 }),
    );
  const varies = ({ width }: MatchPart): boolean => width === undefined;
  if (!parts.some(varies)) return { head: cells(parts), tail: undefined };
  return {
    head: cells(parts.slice(0, parts.findIndex(varies))),
    tail: cells(parts.slice(parts.findLastIndex(varies) + 1)),
  };
}

function coversBytes(earlier: MatchPattern, later: MatchPattern, inStream: boolean): boolean {
  if (earlier.parts.some(expressionIn)) return earlier.source === later.source;
  const [own, other] = [cellsOf(earlier), cellsOf(later)];
  const fits = (cells: Cell[], others: Cell[]): boolean =>
    cells.every((cell, at) => cell === undefined || cell === others[at]);
  const shortest = other.head.length + (other.tail?.length ?? 0);
  const hasRoom =
    earlier.parts.some(isOpen) || inStream
      ? shortest >= own.head.length + (own.tail?.length ?? 0)
      : !other.tail && shortest === own.head.length;
  return (
    hasRoom &&
    fits(own.head, other.head) &&
    fits(own.tail?.toReversed() ?? [], (other.tail ?? other.head).toReversed())
  );
}

function covers(earlier: ProtocolRule, later: ProtocolRule, spec: ProtocolSpec, inStream: boolean): boolean {
  if (earlier.if ?? earlier.times) return false;
  if (earlier.on) return earlier.on === later.on;
  if (earlier.hex && later.hex) return coversBytes(earlier.hex, later.hex, inStream);
  if (earlier.line === undefined || later.line === undefined) return false;
  // The later * is taken for a character that only the earlier * can stand for.
  return matchLine(earlier.line, normalLine(later.line, spec).replace('*', '\0'), spec) !== undefined;
}

export function* protocolFlaws({ protocols, classic, channels }: DeviceSpec): Generator<[Path, Flaw]> {
  const all = [
    ...protocols.map((spec, index) => ({ spec, path: ['protocols', index], onGatt: true })),
    ...(classic?.services ?? []).map(({ serial }, index) => ({
      spec: serial,
      path: ['classic', 'services', index, 'serial'],
      onGatt: false,
    })),
    ...channels.map(({ serial }, index) => ({
      spec: serial,
      path: ['channels', index, 'serial'],
      onGatt: false,
    })),
  ];
  for (const { spec = {}, path, onGatt } of all) {
    const { rules = [], frames } = spec;
    const inStream = !frames && (!onGatt || rules.some(({ line }) => line !== undefined));
    for (const [index, rule] of rules.entries()) {
      const hider = rules.slice(0, index).find((earlier) => covers(earlier, rule, spec, inStream));
      if (!hider) continue;
      const message = `The earlier rule for "${hider.hex?.source ?? hider.line ?? hider.on}" takes every message that this one matches.`;
      yield flawAt(
        [...path, 'rules', index],
        'hidden-rule',
        message,
        'This rule never answers.',
        'Move it above that one, or give that one an "if".',
      );
    }
  }
}
