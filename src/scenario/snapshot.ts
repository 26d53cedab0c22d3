import { MAX_NESTING, MAX_VALUES, TOO_DEEP, TOO_MANY } from './limits.js';
import { formatPath, ScenarioError } from './problem.js';

/** Everything in a program's data, in a row, to tell later whether it has changed. Throws past the limits. */
export function snapshot(data: unknown): unknown[] {
  const row: unknown[] = [];
  const path: PropertyKey[] = [];
  let values = 0;
  const add = (value: unknown): void => {
    if (++values > MAX_VALUES) throw new ScenarioError([{ path: '', message: TOO_MANY }]);
    row.push(value);
    if (typeof value !== 'object' || value === null) return;
    if (value instanceof Uint8Array) return void row.push(Buffer.from(value).toString('hex'));
    if (path.length >= MAX_NESTING) {
      const message = `${TOO_DEEP.split('.')[0]}. Check that it doesn't contain itself.`;
      throw new ScenarioError([{ path: formatPath(path.slice(0, 6)), message }]);
    }
    for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
      row.push(key);
      path.push(key);
      add((value as Record<PropertyKey, unknown>)[key]);
      path.pop();
    }
  };
  add(data);
  return row;
}
