import * as z from 'zod';
import { scenario } from './schema/scenario.js';

/** For editors; the build writes it to dist/scenario.schema.json. */
export function scenarioJsonSchema(): object {
  const schema = z.toJSONSchema(scenario, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
  const allowShorthands = (_: string, node: unknown): unknown => {
    if (typeof node !== 'object' || node === null || !('shorthand' in node)) return node;
    const { shorthand: _marker, description, ...long } = node as Record<string, unknown>;
    return { description, anyOf: [long, { type: ['string', 'number', 'boolean'] }] };
  };
  return { title: 'bluerig scenario', ...(JSON.parse(JSON.stringify(schema), allowShorthands) as object) };
}
