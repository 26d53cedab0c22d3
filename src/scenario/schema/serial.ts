import type { z } from 'zod';
import { parseExpression, type Expression } from '../expression/parse.js';
import { checked, list, mapping, named, oneKeyOf, oneOrMore, refusal } from './parts.js';
import { anyDuration, expression, flag, hex, period, text } from './scalars.js';

/** Text at the even places, and expressions between them. */
export const splitTemplate = (written: string): string[] => written.split(/\$\{([^{}]*)\}/);

export type Template = (string | Expression)[];

const template = text.transform(
  checked((written): Template =>
    splitTemplate(written).map((part, index) => {
      if (index % 2 === 1) return parseExpression(part);
      if (part.includes('${')) throw refusal('A "${" is never closed. Add its "}".');
      return part;
    }),
  ),
);

const serialRule = mapping({
  line: text.optional().describe('A line that arrives. One * stands for any text, which is then `value`.'),
  hex: hex.optional().describe('Bytes that arrive where a line would start.'),
  every: period.optional().describe('While a client is connected.'),
  if: expression.optional(),
  delay: anyDuration.optional(),
  set: named(expression).optional(),
  reply: oneOrMore(template).optional().describe('One or more lines, with ${expressions}.'),
  replyHex: hex.optional(),
}).transform(
  checked((given, complain) => {
    oneKeyOf(given, ['line', 'hex', 'every'], complain);
    oneKeyOf(given, ['reply', 'replyHex'], complain, 'optional');
    if (/\*.*\*|[\r\n]|^$/.test(given.line ?? '*'))
      complain('This can match no line. Give text without a line end, and with one * at most.', 'line');
    if (given.hex?.length === 0) complain('Give at least one byte.', 'hex');
    return given;
  }),
);

export const serial = mapping({
  rules: list(serialRule)
    .transform(
      checked((rules, complain) => {
        const last = rules.findIndex((rule) => rule.line === '*' && !rule.if);
        if (last >= 0 && rules.slice(last + 1).some(({ line }) => line !== undefined))
          complain(
            'This takes every line, so the rules below it never answer. Move it to the end.',
            last,
            'line',
          );
        return rules;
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
});

export type SerialSpec = z.output<typeof serial>;
export type SerialRule = z.output<typeof serialRule>;
