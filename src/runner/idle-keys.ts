// A key that a step would pass over. Its file still loads, but the test must not seem to check it.

import { mistake } from '../bluetooth/errors.js';
import { shortUuid, tryParseUuid } from '../bluetooth/uuid.js';
import type { World } from '../rig/world.js';
import type { Step } from '../scenario/schema/steps.js';

type Given = Record<string, unknown>;

/** Each key, and the keys of which it needs one. */
const NEEDS: Partial<Record<Step['kind'], Record<string, string[]>>> = {
  expect: { descriptorIndex: ['descriptor'], index: ['control', 'uuid'], format: ['value'] },
  write: { format: ['value'] },
};

/** A step that fails gets no answer to compare with these. */
const ANSWERS: Partial<Record<Step['kind'], string[]>> = {
  readMultiple: ['hex'],
  get: ['text', 'hex', 'size'],
  inquire: ['finds'],
  browse: ['finds'],
  list: ['finds'],
};

/** Only the device's side knows ids, so the app would miss one whether it is there or not. */
export function refuseIdForUuid(world: World, { options }: Step): void {
  const { uuid, exists, fails } = (typeof options === 'object' ? options : {}) as Given;
  if (typeof uuid !== 'string' || tryParseUuid(uuid) || (exists !== false && fails !== 'not-found')) return;
  for (const { values } of world.peripherals.values()) {
    const named = values.find(uuid)?.spec;
    if (named)
      throw mistake(
        `"${uuid}" is an id, which the app doesn't know. Give its UUID, ${shortUuid(named.uuid)}.`,
      );
  }
}

export function refuseIdleKeys({ kind, options }: Step): void {
  if (typeof options !== 'object') return;
  const given = options as Given;
  const has = (key: string): boolean => given[key] !== undefined;
  for (const [key, needed] of Object.entries(NEEDS[kind] ?? {})) {
    if (has(key) && !needed.some(has))
      throw mistake(`"${key}" has no effect without "${needed.join('" or "')}". Add that, or remove this.`);
  }
  for (const key of has('fails') ? (ANSWERS[kind] ?? []) : []) {
    const answer = given[key];
    if (!has(key) || (Array.isArray(answer) && answer.length === 0)) continue;
    const remedy = key === 'finds' ? 'Write "finds: []"' : `Remove "${key}"`;
    throw mistake(`A step that fails gets nothing to compare with "${key}". ${remedy}, or remove "fails".`);
  }
}
