import * as z from 'zod';
import { ALTERNATIVES } from './schema/parts.js';
import { scenario } from './schema/scenario.js';

const convert = (schema: z.ZodType): object => ({
  ...z.toJSONSchema(schema, {
    io: 'input',
    target: 'draft-7',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      const shapes = ALTERNATIVES.get(zodSchema);
      if (shapes) Object.assign(jsonSchema, { anyOf: shapes.map(convert) });
    },
  }),
  ...(schema !== scenario && { $schema: undefined }),
});

/** For editors; the build writes it to dist/scenario.schema.json. */
export function scenarioJsonSchema(): object {
  const schema = convert(scenario);
  const allowShorthands = (_: string, node: unknown): unknown => {
    if (typeof node !== 'object' || node === null || !('shorthand' in node)) return node;
    const { shorthand: _marker, description, ...long } = node as Record<string, unknown>;
    return {
      description,
      anyOf: [long, ...(long.items ? [long.items] : []), { type: ['string', 'number', 'boolean'] }],
    };
  };
  return { title: 'bluerig scenario', ...(JSON.parse(JSON.stringify(schema), allowShorthands) as object) };
}
