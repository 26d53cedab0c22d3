// The services that work on lines: one that answers by rules, and the chat room.
import { sameBytes } from '../../bluetooth/bytes.js';
import { showValue } from '../../controls/value.js';
import type { Path } from '../../scenario/problem.js';
import type { SerialRule, SerialSpec, Template } from '../../scenario/schema/serial.js';
import type { Behavior } from '../behavior.js';
import { sleep, type ServedChannel } from './served-channel.js';

const MAX_LINE_BYTES = 65_536;
const MAX_CHAT_BACKLOG = 2 ** 20;
const isLineEnd = (byte: number): boolean => byte === 0x0d || byte === 0x0a;

/** Lines that aren't empty, as text; and where one would start, any of the `known` byte strings, as it is. */
async function* requestsOf(
  served: ServedChannel,
  known: readonly Uint8Array[] = [],
): AsyncGenerator<string | Uint8Array> {
  let held: Buffer = Buffer.alloc(0);
  let overlong = false;
  for await (const chunk of served.input()) {
    for (held = Buffer.concat([held, chunk]); held.length > 0;) {
      const start = held;
      const fitting = overlong
        ? []
        : known.filter((bytes) => start.subarray(0, bytes.length).equals(bytes.subarray(0, start.length)));
      const whole = fitting.find(({ length }) => length <= start.length);
      const end = whole?.length ?? (fitting.length > 0 ? -1 : held.findIndex(isLineEnd));
      if (end < 0) break;
      held = held.subarray(whole ? end : end + 1);
      if (end > 0 && !overlong) yield whole ?? start.toString('utf8', 0, end);
      overlong = false;
    }
    if (held.length <= MAX_LINE_BYTES) continue;
    served.warn(`a line of over ${MAX_LINE_BYTES} bytes was dropped.`);
    [held, overlong] = [Buffer.alloc(0), true];
  }
}

/** What stands for the pattern's `*`; undefined if the line doesn't match. */
function match(pattern: string, line: string, { ignoreCase, ignoreSpaces }: SerialSpec): string | undefined {
  const squeezed = (text: string): string => (ignoreSpaces ? text.replaceAll(' ', '') : text);
  const same = (a: string, b: string): boolean =>
    ignoreCase ? a.toUpperCase() === b.toUpperCase() : a === b;
  const [[start = '', end], text] = [squeezed(pattern).split('*'), squeezed(line)];
  if (end === undefined) return same(start, text) ? '' : undefined;
  const endsAt = text.length - end.length;
  return endsAt >= start.length && same(start, text.slice(0, start.length)) && same(end, text.slice(endsAt))
    ? text.slice(start.length, endsAt)
    : undefined;
}

/** `path` leads from the device to the spec. */
export async function serveSerial(
  served: ServedChannel,
  spec: SerialSpec,
  behavior: Behavior,
  path: Path,
): Promise<void> {
  const { rules = [], lineEnd = '\r\n', prompt = '', echo, greeting } = spec;
  const { peripheral, channel } = served;
  const lines = (templates: Template[] = [], at: Path, value?: string): string =>
    templates.map((each) => behavior.render(each, at, value) + lineEnd).join('');
  const pathOf = (rule: SerialRule, ...below: string[]): Path => [
    ...path,
    'rules',
    rules.indexOf(rule),
    ...below,
  ];
  const holds = (rule: SerialRule, value?: string): boolean =>
    !rule.if || behavior.holds(rule.if, pathOf(rule, 'if'), value);
  const fire = async (rule: SerialRule, after: string, value?: string): Promise<void> => {
    if (rule.delay) await sleep(peripheral, rule.delay);
    behavior.assign(Object.entries(rule.set ?? {}), pathOf(rule), value);
    await served.say(rule.replyHex ?? lines(rule.reply, pathOf(rule, 'reply'), value) + after);
  };
  const answer = (request: string | Uint8Array): Promise<void> => {
    for (const rule of rules) {
      const matched =
        typeof request !== 'string'
          ? rule.hex && sameBytes(rule.hex, request)
            ? ''
            : undefined
          : rule.line === undefined
            ? undefined
            : match(rule.line, request, spec);
      const value = rule.line?.includes('*') ? matched : undefined;
      if (matched !== undefined && holds(rule, value)) return fire(rule, prompt, value);
    }
    if (rules.some(({ every }) => every === undefined))
      served.warn(
        `no rule answers ${showValue(typeof request === 'string' ? request.slice(0, 80) : request)}.`,
      );
    return served.say(prompt);
  };

  const stops = rules.flatMap((rule) =>
    rule.every === undefined
      ? []
      : peripheral.hooks.every(rule.every, () => {
          if (channel.writableNeedDrain)
            return served.warn("lines were dropped, since a client doesn't read them.");
          if (holds(rule)) peripheral.clock.guard(() => fire(rule, ''));
        }),
  );
  channel.once('close', () => stops.forEach((stop) => stop()));

  if (greeting) await served.say(lines(greeting, [...path, 'greeting']) + prompt);
  for await (const request of requestsOf(
    served,
    rules.flatMap(({ hex }) => (hex ? [hex] : [])),
  )) {
    if (typeof request === 'string' && echo && behavior.holds(echo, [...path, 'echo']))
      await served.say(request + lineEnd);
    await answer(request);
  }
}

export async function serveChat(served: ServedChannel, room: Set<ServedChannel>): Promise<void> {
  room.add(served);
  try {
    for await (const line of requestsOf(served)) {
      for (const other of room) {
        if (other === served) continue;
        // Nobody waits for the slowest.
        if (other.channel.writableLength <= MAX_CHAT_BACKLOG)
          served.peripheral.clock.guard(() => other.say(`${String(line)}\r\n`));
        else {
          other.warn(`a client was closed, since it left over ${MAX_CHAT_BACKLOG} bytes of the chat unread.`);
          other.channel.destroy();
        }
      }
    }
  } finally {
    room.delete(served);
  }
}
