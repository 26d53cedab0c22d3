// What a rule can do, whatever sets it off.

import type * as z from 'zod';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import { parseExpression, type Expression } from '../expression/parse.js';
import { isMapping } from '../literal.js';
import { fault, type FaultSpec } from './fault.js';
import { attempt, checked, either, mapping, named, oneOrMore } from './parts.js';
import { duration, expression, integer, onlyTrue, period, text } from './scalars.js';

export interface Assignment {
  /** As it is written. */
  key: string;
  name: string;
  /** For one entry of bytes or a list. */
  index: Expression | undefined;
  expression: Expression;
}

export interface ConnectionParameters {
  minIntervalUs: number;
  maxIntervalUs: number;
  latency: number;
  timeoutUs: number;
}

export interface Actions {
  set?: Assignment[];
  notify?: string[];
  fault?: FaultSpec;
  requestMtu?: true;
  requestParameters?: ConnectionParameters;
}

/** In microseconds, or an expression that gives milliseconds. */
export type Period = number | Expression;

export const rulePeriod: z.ZodType<Period> = either(
  isMapping,
  mapping({ ms: expression.describe('0 pauses it.') }).transform(({ ms }) => ms),
  period,
);

export function splitTarget(key: string): [name: string, index: string | undefined] {
  const [, name = key, index] = /^([^[]+)\[([^]+)\]$/.exec(key) ?? [];
  return [name, index];
}

const assignments = named(expression).transform(
  checked((all, complain) =>
    Object.entries(all).map(([key, value]): Assignment => {
      const [name, index] = splitTarget(key);
      return {
        key,
        name,
        expression: value,
        index: index === undefined ? undefined : attempt(() => parseExpression(index), complain, key),
      };
    }),
  ),
);

/** Whatever the request's fields can hold, so that a device may ask for what a central must refuse. */
const interval = duration(0, 80 * SECOND_US);
const parameters = mapping({
  minInterval: interval.optional().describe('Default: as maxInterval.'),
  maxInterval: interval,
  latency: integer(0, 0xffff).optional(),
  timeout: duration(10 * MILLISECOND_US, 600 * SECOND_US)
    .optional()
    .describe('Default: 5s.'),
}).transform(
  ({
    maxInterval,
    minInterval = maxInterval,
    latency = 0,
    timeout = 5 * SECOND_US,
  }): ConnectionParameters => ({
    minIntervalUs: minInterval,
    maxIntervalUs: maxInterval,
    latency,
    timeoutUs: timeout,
  }),
);

export const actionKeys = {
  set: assignments.optional().describe('Applied in order. Subscribers are told of values that changed.'),
  notify: oneOrMore(text).optional().describe('Tell subscribers of these, changed or not.'),
  fault: fault.optional().describe('Strikes this device, once its answers are out.'),
  requestMtu: onlyTrue.optional().describe("Starts the MTU exchange, with the device's mtu."),
  requestParameters: parameters.optional().describe('Asks the central for these connection parameters.'),
};
