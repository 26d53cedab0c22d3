import * as z from 'zod';
import { invalidValue } from '../bluetooth/errors.js';
import { parseMessage } from '../routes/remote/messages.js';
import { checkArgument } from '../scenario/load.js';
import { list, mapping } from '../scenario/schema/parts.js';
import { address, flag, integer, mask, number, text, value } from '../scenario/schema/scalars.js';
import { step, type Step, type StepKind } from '../scenario/schema/steps.js';
import { listOf } from '../text/suggest.js';
import type { Command } from './protocol.js';

const verb = <const Name extends string>(...names: Name[]): z.ZodType<Name> => z.enum(names);

const SCHEMAS: { [Verb in Command['do']]: z.ZodType<Command & { do: Verb }> } = {
  connect: mapping({ do: verb('connect'), app: text, address, mask, negotiateMtu: flag }),
  disconnect: mapping({ do: verb('disconnect'), app: text }),
  closeApp: mapping({ do: verb('closeApp'), app: text }),
  openApp: mapping({ do: verb('openApp') }),
  restart: mapping({ do: verb('restart') }),
  search: mapping({ do: verb('search') }),
  stopTests: mapping({ do: verb('stopTests') }),
  runTests: mapping({ do: verb('runTests'), test: integer(0).optional() }),
  filter: mapping({ do: verb('filter'), text: z.string() }),
  addRecording: mapping({ do: verb('addRecording'), name: text, without: list(integer(0)) }),
  folder: mapping({ do: verb('folder'), device: text.optional(), path: text.optional() }),
  step: mapping({ do: verb('step'), step: value }),
  answer: mapping({
    do: verb('answer'),
    host: text,
    peer: address,
    answer: z.union([z.string(), z.boolean()]),
  }),
  pace: mapping({ do: verb('pace'), paused: flag.optional(), speed: number(1, 3600).optional() }),
  watch: mapping({ do: verb('watch'), device: text }),
  record: mapping({ do: verb('record'), action: verb('start', 'stop', 'discard') }),
};

const envelope = z.looseObject(
  { do: z.enum(Object.keys(SCHEMAS) as Command['do'][], `Give one of: ${listOf(Object.keys(SCHEMAS))}.`) },
  'Send an object with "do".',
);

const STEPS_ALLOWED: StepKind[] = [
  'write',
  'read',
  'press',
  'refresh',
  'clearCache',
  'pair',
  'subscribe',
  'unsubscribe',
  'set',
  'fault',
  'clearFaults',
  'open',
  'send',
  'close',
  'delete',
];

export function checkCommand(message: unknown): Command {
  const data = parseMessage(message);
  const { do: name } = checkArgument('command', envelope, data);
  return checkArgument<Command>(name, SCHEMAS[name], data);
}

export function checkStep(raw: unknown): Step {
  const checked = checkArgument('step', step, raw);
  const expectsFailure = typeof checked.options === 'object' && 'fails' in checked.options;
  if (STEPS_ALLOWED.includes(checked.kind) && !expectsFailure) return checked;
  throw invalidValue(`The console takes these steps, without "fails": ${listOf(STEPS_ALLOWED)}.`);
}
