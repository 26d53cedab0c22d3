import * as z from 'zod';
import type { Expression } from '../expression/parse.js';
import { checked, mapping, named, oneKeyOf, oneOrMore } from './parts.js';
import { anyDuration, expression, onlyTrue, period, text } from './scalars.js';

export type Trigger =
  | { on: 'every' | 'after'; us: number }
  | { on: 'onWrite' | 'onSubscribe'; ids: string[] }
  | { on: 'onConnect' | 'onDisconnect' };

export interface Rule {
  trigger: Trigger;
  condition: Expression | undefined;
  delayUs: number | undefined;
  set: [name: string, Expression][];
  notify: string[];
}

const ids = oneOrMore(text);
const TRIGGERS = ['every', 'after', 'onWrite', 'onSubscribe', 'onConnect', 'onDisconnect'] as const;

export const rule: z.ZodType<Rule> = mapping({
  every: period.optional(),
  after: anyDuration.optional().describe('Once, this long after each boot.'),
  onWrite: ids.optional().describe('After a central wrote one of these.'),
  onSubscribe: ids.optional(),
  onConnect: onlyTrue.optional(),
  onDisconnect: onlyTrue.optional(),
  if: expression.optional().describe('Tried when the trigger fires, before any delay.'),
  delay: anyDuration.optional(),
  set: named(expression)
    .optional()
    .describe('Applied in order. Subscribers are told of values that changed.'),
  notify: ids.optional().describe('Tell subscribers of these, changed or not.'),
}).transform(
  checked((given, complain): Rule => {
    const on = oneKeyOf(given, TRIGGERS, complain) ?? 'onConnect';
    const set = Object.entries(given.set ?? {});
    const notify = given.notify ?? [];
    if (set.length + notify.length === 0) complain('What this rule does is missing. Add "set" or "notify".');
    const trigger: Trigger =
      on === 'every' || on === 'after'
        ? { on, us: given[on] ?? 0 }
        : on === 'onWrite' || on === 'onSubscribe'
          ? { on, ids: given[on] ?? [] }
          : { on };
    return { trigger, condition: given.if, delayUs: given.delay, set, notify };
  }),
);
