// The D-Bus specification, "Match Rules".
import { invalidValue } from '../bluetooth/errors.js';
import { MessageType, type Message } from './message.js';
import { isObjectPath } from './signature.js';

const MAX_RULE_BYTES = 1024;

/** `ownerOf` gives the unique name behind a well-known one. */
type Test = (message: Message, ownerOf: (name: string) => string | undefined) => boolean;

export interface MatchRule {
  /** The same for rules that say the same. */
  key: string;
  matches: Test;
}

const isWithin = (text: unknown, start: string, separator: string): boolean =>
  typeof text === 'string' &&
  (text === start || text.startsWith(start.endsWith(separator) ? start : start + separator));

function testOf(key: string, wanted: string): Test {
  if (key === 'type' && Object.hasOwn(MessageType, wanted))
    return ({ type }) => type === MessageType[wanted as 'signal'];
  if (key === 'sender') return ({ sender }, ownerOf) => sender === ownerOf(wanted);
  if (
    key === 'interface' ||
    key === 'member' ||
    key === 'destination' ||
    (key === 'path' && isObjectPath(wanted))
  )
    return (message) => message[key] === wanted;
  if (key === 'path_namespace' && isObjectPath(wanted)) return ({ path }) => isWithin(path, wanted, '/');
  if (key === 'arg0namespace') return ({ body }) => isWithin(body[0], wanted, '.');
  if (key === 'eavesdrop') return () => true;
  const [, index, isPath] = /^arg([1-5]?\d|6[0-3])(path)?$/.exec(key) ?? [];
  if (index === undefined) throw invalidValue(`${key}='${wanted}' is not a part of a match rule`);
  return ({ body: { [Number(index)]: given } }) =>
    given === wanted ||
    (isPath !== undefined &&
      typeof given === 'string' &&
      ((wanted.endsWith('/') && given.startsWith(wanted)) ||
        (given.endsWith('/') && wanted.startsWith(given))));
}

export function parseMatchRule(text: string): MatchRule {
  if (text.length > MAX_RULE_BYTES) throw invalidValue(`a match rule has at most ${MAX_RULE_BYTES} bytes`);
  const pairs = new Map<string, string>();
  const pair = /\s*(\w+)\s*=((?:'[^']*'|\\'|\\(?!')|[^,'\\])*)(?:,\s*|$)/y;
  while (pair.lastIndex < text.length) {
    const [, key, value = ''] = pair.exec(text) ?? [];
    if (key === undefined || pairs.has(key))
      throw invalidValue(`${JSON.stringify(text)} is not a match rule`);
    pairs.set(
      key,
      value.replace(/\\'|'([^']*)'/g, (_, quoted?: string) => quoted ?? "'"),
    );
  }
  const tests = [...pairs].map(([key, value]) => testOf(key, value));
  return {
    key: JSON.stringify([...pairs].sort(([a], [b]) => (a < b ? -1 : 1))),
    matches: (message, ownerOf) => tests.every((test) => test(message, ownerOf)),
  };
}
