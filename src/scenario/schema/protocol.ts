import type { z } from 'zod';
import { MAX_VALUE_BYTES } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { parseExpression, type Expression } from '../expression/parse.js';
import { isMapping } from '../literal.js';
import { actionKeys, rulePeriod } from './actions.js';
import { checked, checking, either, list, mapping, oneKeyOf, oneOrMore } from './parts.js';
import {
  anyDuration,
  expression,
  flag,
  hex,
  integer,
  matchPattern,
  sendPattern,
  text,
  word,
} from './scalars.js';

/** Text at the even places, and expressions between them. */
export const splitTemplate = (written: string): string[] => written.split(/\$\{([^{}]*)\}/);

export type Template = (string | Expression)[];

export const template = text.transform(
  checked((written): Template =>
    splitTemplate(written).map((part, index) => {
      if (index % 2 === 1) return parseExpression(part);
      if (part.includes('${')) throw invalidValue('A "${" is never closed. Add its "}".');
      return part;
    }),
  ),
);

const MOST_TIMES = 100_000;

const timedReply = mapping({
  after: anyDuration.optional().describe('The time since the one before. The device is not busy meanwhile.'),
  to: text.optional().describe("Another characteristic than the protocol's."),
  hex: sendPattern,
  times: integer(1, MOST_TIMES).optional().describe('How often it is sent, each time with "after".'),
});

export type Reply = z.output<typeof timedReply>;

const reply = either(
  isMapping,
  timedReply,
  sendPattern.transform((pattern): Reply => ({ hex: pattern })),
);

const protocolRule = mapping({
  line: text.optional().describe('A line that arrives. One * stands for any text, which is then `value`.'),
  hex: matchPattern
    .optional()
    .describe('The bytes of a message, which is then `value`. Each field binds a name.'),
  every: rulePeriod.optional().describe('While a client is connected.'),
  on: word(['read', 'subscribe', 'open'])
    .optional()
    .describe('When "to" is read or subscribed to; when a serial port or channel is opened.'),
  if: expression.optional(),
  times: integer(1, MOST_TIMES)
    .optional()
    .describe('It matches this often after each boot, and then later rules get their turn.'),
  delay: anyDuration.optional(),
  ...actionKeys,
  reply: oneOrMore(template).optional().describe('One or more lines, with ${expressions}.'),
  replyHex: oneOrMore(reply).optional().describe('One or more messages. Each field holds an expression.'),
}).transform(
  checking((given, complain) => {
    oneKeyOf(given, ['line', 'hex', 'every', 'on'], complain);
    const [first, second] = given.replyHex ?? [];
    if (
      given.on === 'read' &&
      (!first || second || Object.keys(first).length > 1 || given.delay !== undefined)
    )
      complain(
        'A read is answered at once, with one value. Give "replyHex" just its bytes, and no "delay".',
        'on',
      );
    oneKeyOf(given, ['reply', 'replyHex'], complain, 'optional');
    if (/\*.*\*|[\r\n]|^$/.test(given.line ?? '*'))
      complain('This can match no line. Give text without a line end, and with one * at most.', 'line');
    if (given.hex?.parts.length === 0) complain('Give at least one byte.', 'hex');
  }),
);

export const MAX_MESSAGE_BYTES = 65_536;

const frames = mapping({
  header: integer(0, MAX_MESSAGE_BYTES)
    .optional()
    .describe('How many bytes tell the length. They are `value` there.'),
  length: expression.optional().describe('Of the whole message, header and all.'),
  end: hex.optional().describe('The bytes with which each message ends.'),
}).transform(
  checking((given, complain) => {
    oneKeyOf(given, ['length', 'end'], complain);
    oneKeyOf(given, ['header', 'end'], complain, 'optional');
    if (given.end?.length === 0) complain('Give at least one byte.', 'end');
    if (given.length?.names.includes('value') && !given.header)
      complain('"value" is the header here. Add "header", with its length.', 'length');
  }),
);

const protocolKeys = {
  frames: frames.optional().describe('Where messages end, however they are cut or joined on their way.'),
  rules: list(protocolRule)
    .transform(
      checking((rules, complain) => {
        const last = rules.findIndex((rule) => rule.line === '*' && !rule.if && !rule.times);
        if (last >= 0 && rules.slice(last + 1).some(({ line }) => line !== undefined))
          complain(
            'This takes every line, so the rules below it never answer. Move it to the end.',
            last,
            'line',
          );
      }),
    )
    .optional()
    .describe('The first that matches answers.'),
  lineEnd: text
    .refine(
      (written) => !/\\[rn]/.test(written),
      'These are plain backslashes. Put it in double quotes, as in "\\r\\n".',
    )
    .optional()
    .describe('Ends each line that it sends. Default: "\\r\\n".'),
  greeting: oneOrMore(template).optional().describe('Sent to each new client.'),
  prompt: text.optional().describe('Sent after the greeting, and after each answer.'),
  echo: expression.optional().describe('While this is true, each line is sent back first.'),
  ignoreCase: flag.optional(),
  ignoreSpaces: flag.optional(),
};

export const serial = mapping(protocolKeys).transform(
  checking((given, complain) => {
    for (const [index, { on = 'open', replyHex = [] }] of (given.rules ?? []).entries()) {
      if (on !== 'open')
        complain('That happens only to a characteristic. Write "on: open".', 'rules', index, 'on');
      if (replyHex.some(({ to }) => to !== undefined))
        complain(
          '"to" names a characteristic, and here all answers go to the client. Remove it.',
          'rules',
          index,
          'replyHex',
        );
    }
  }),
);

export const gattProtocol = mapping({
  from: text.optional().describe('The id of the characteristic that takes the commands.'),
  to: text.optional().describe('The id of the one that answers. Default: the same.'),
  split: integer(1, MAX_VALUE_BYTES)
    .optional()
    .describe('The most bytes in one notification. Default: what the MTU allows.'),
  ...protocolKeys,
}).transform(
  checking((given, complain) => {
    const { from, to, rules = [] } = given;
    if (from === undefined && (to === undefined || rules.some(({ hex: bytes, line }) => bytes ?? line)))
      complain('"from" is missing. Add it, with the id of the characteristic that takes the commands.');
    for (const [index, { on }] of rules.entries())
      if (on === 'open')
        complain('A characteristic is not opened. Write "on: subscribe".', 'rules', index, 'on');
  }),
);

export type GattProtocolSpec = z.output<typeof gattProtocol>;
export type ProtocolSpec = z.output<typeof serial>;
export type ProtocolRule = z.output<typeof protocolRule>;
