import type * as z from 'zod';
import type { Expression } from '../expression/parse.js';
import { actionKeys, rulePeriod, type Actions, type Period } from './actions.js';
import { checked, mapping, oneKeyOf, oneOrMore } from './parts.js';
import { anyDuration, expression, onlyTrue, text } from './scalars.js';

export const VALUE_TRIGGERS = ['onWrite', 'onRead', 'onSubscribe', 'onUnsubscribe'] as const;

export type Trigger =
  | { on: 'every'; period: Period }
  | { on: 'after'; us: number }
  | { on: (typeof VALUE_TRIGGERS)[number]; ids: string[] }
  | { on: 'onConnect' | 'onDisconnect' };

export interface Rule extends Actions {
  trigger: Trigger;
  condition: Expression | undefined;
  delayUs: number | undefined;
}

const ids = oneOrMore(text);
const TRIGGERS = ['every', 'after', ...VALUE_TRIGGERS, 'onConnect', 'onDisconnect'] as const;

export const rule: z.ZodType<Rule> = mapping({
  every: rulePeriod.optional().describe('A duration, or { ms: expression }.'),
  after: anyDuration.optional().describe('Once, this long after each boot.'),
  onWrite: ids.optional().describe('After a central wrote one of these.'),
  onRead: ids.optional().describe('Before a read of one of these is answered.'),
  onSubscribe: ids.optional(),
  onUnsubscribe: ids.optional().describe("Also when a subscriber's link ends."),
  onConnect: onlyTrue.optional(),
  onDisconnect: onlyTrue.optional(),
  if: expression.optional().describe('Tried when the trigger fires, before any delay.'),
  delay: anyDuration.optional(),
  ...actionKeys,
}).transform(
  checked((given, complain): Rule => {
    const on = oneKeyOf(given, TRIGGERS, complain) ?? 'onConnect';
    const { set, notify, fault, requestMtu, requestParameters } = given;
    if (!set?.length && !notify?.length && !(fault ?? requestMtu ?? requestParameters))
      complain('What this rule does is missing. Add "set" or "notify", or another action.');
    const trigger: Trigger =
      on === 'every'
        ? { on, period: given.every ?? 0 }
        : on === 'after'
          ? { on, us: given.after ?? 0 }
          : on === 'onConnect' || on === 'onDisconnect'
            ? { on }
            : { on, ids: given[on] ?? [] };
    return {
      trigger,
      condition: given.if,
      delayUs: given.delay,
      set,
      notify,
      fault,
      requestMtu,
      requestParameters,
    };
  }),
);
