// A device's `use`: it starts from a device of another scenario file.

import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { inspect } from 'node:util';
import { listOf, nearest, suggest } from '../text/suggest.js';
import { besideOrBundled } from './bundled.js';
import { Cursor } from './cursor.js';
import { MAX_USED_FILES } from './limits.js';
import { isMapping, plain } from './literal.js';
import { errorAt, ScenarioError, type Path } from './problem.js';
import { hasScenarioKeys } from './scenario-keys.js';
import { FORMAT_VERSION } from './schema/scenario.js';
import { textSource, type Source } from './source.js';
import { readTextFile } from './text-file.js';

/** Their keys are replaced one by one; all others as a whole. */
const MERGED = ['state', 'advertising'];

interface Origin {
  source: Source;
  device: Cursor;
}

const keysOf = (raw: unknown): Record<string, unknown> => (isMapping(raw) ? raw : {});

export function splitUse(text: string, from: string | undefined): [file: string, id: string | undefined] {
  const [, name = text, id] = /^(.+)#([^#/\\]+)$/.exec(text) ?? [];
  return [besideOrBundled(dirname(from ?? '.'), name), id];
}

function merged(own: Record<string, unknown>, { source, device }: Origin): Record<string, unknown> {
  const { count: _count, ...used } = keysOf(device.raw);
  const { invariants } = keysOf(source.data);
  const all = { ...(invariants !== undefined && { invariants }), ...used, ...own };
  const parts = MERGED.filter((key) => isMapping(used[key]) && isMapping(own[key]));
  if (Array.isArray(invariants) && Array.isArray(used.invariants) && own.invariants === undefined)
    all.invariants = [...(used.invariants as unknown[]), ...(invariants as unknown[])];
  return {
    ...all,
    ...Object.fromEntries(parts.map((key) => [key, { ...keysOf(used[key]), ...keysOf(own[key]) }])),
  };
}

/** Where in the used file a path leads; undefined if the device that uses it has that key itself. */
function pathIn({ device }: Origin, own: Cursor, [key, second, ...rest]: Path): Path | undefined {
  const mine = own.at(String(key));
  const isMerged = MERGED.includes(String(key)) && second !== undefined;
  if (key === undefined || (isMerged ? mine.at(String(second)) : mine).raw !== undefined) return undefined;
  const listed = device.at('invariants').items.length;
  if (key === 'invariants' && typeof second === 'number' && second >= listed)
    return ['invariants', second - listed];
  return device.at(String(key)).raw === undefined
    ? undefined
    : [...device.path, key, ...(second === undefined ? [] : [second]), ...rest];
}

/** A new name is fine if something reads it. One that is nearly an old name, and stands nowhere else, was meant to replace that. */
function refuseMisspeltState(source: Source, own: Cursor, { device }: Origin): void {
  const names = Object.keys(keysOf(device.at('state').raw));
  for (const { key, path } of own.at('state').members) {
    const meant = names.includes(key) ? undefined : nearest(key, names);
    const words = (): string[] =>
      inspect(source.data, { depth: null, maxArrayLength: null, maxStringLength: null }).split(
        /[^\p{L}\d_$]+/u,
      );
    if (meant !== undefined && words().filter((word) => word === key).length === 1)
      throw errorAt(
        source.locate(path),
        `The device that is used has no state "${key}", and nothing here reads it. Did you mean "${meant}"?`,
      );
  }
}

export class UseResolver {
  /** All that were named, even those that could not be read. */
  readonly files = new Set<string>();
  readonly #resolved = new Map<string, Source>();

  /** `above` are the real paths of the files that led here. */
  resolve(
    source: Source,
    above: string[] = source.file && existsSync(source.file) ? [realpathSync(source.file)] : [],
  ): Source {
    const devices = new Cursor(source.data, []).at('devices');
    const users = devices.members.filter((device) => device.at('use').text !== undefined);
    if (users.length === 0) return source;
    const origins = new Map(
      users.map((device) => [device.key, this.#originOf(source, device.at('use'), above)]),
    );
    for (const [id, origin] of origins) refuseMisspeltState(source, devices.at(id), origin);
    const all = [...origins].map(([id, origin]): [string, unknown] => [
      id,
      merged(keysOf(devices.at(id).raw), origin),
    ]);
    return {
      ...source,
      data: { ...keysOf(source.data), devices: { ...keysOf(devices.raw), ...Object.fromEntries(all) } },
      locate(path, ...details) {
        const origin = path[0] === 'devices' ? origins.get(String(path[1])) : undefined;
        const theirs = origin && pathIn(origin, devices.at(String(path[1])), path.slice(2));
        return origin && theirs ? origin.source.locate(theirs, ...details) : source.locate(path, ...details);
      },
    };
  }

  #originOf(user: Source, use: Cursor, above: string[]): Origin {
    const refusal = (message: string): ScenarioError => errorAt(user.locate(use.path), message);
    const [file, id] = splitUse(use.text ?? '', user.file);
    const source = this.#open(file, above, refusal);
    const devices = new Cursor(source.data, []).at('devices').members;
    const ids = devices.map(({ key }) => key);
    const device = devices.find(({ key }) => (id === undefined ? ids.length === 1 : key === id));
    if (device && isMapping(device.raw)) return { source, device };
    throw refusal(
      id === undefined && ids.length > 1
        ? `${file} has several devices. Add # and one of: ${listOf(ids)}.`
        : `${file} has no device${id === undefined ? '' : ` "${id}"`} with keys of its own. ${suggest(id ?? '', ids, 'devices')}`,
    );
  }

  #open(file: string, above: string[], refusal: (message: string) => ScenarioError): Source {
    const isScenario = (path: string): boolean => /\.(ya?ml|jsonc?)$/i.test(path);
    if (isScenario(file)) this.files.add(file);
    if (!existsSync(file))
      throw refusal(`There is no scenario ${file}. Give a bundled name, or a path from this file.`);
    const real = realpathSync(file);
    if (above.includes(real))
      throw refusal(`${file} is used by itself, through this line. Move what they share to a third file.`);
    if (this.files.size > MAX_USED_FILES)
      throw refusal(`A scenario uses at most ${MAX_USED_FILES} files. Join some.`);
    const known = this.#resolved.get(real);
    if (known) return known;
    // What any other file holds must not show in a message.
    const text = isScenario(real) && statSync(real).isFile() ? readTextFile(file) : '';
    if (!hasScenarioKeys(text))
      throw refusal(`${file} is not a scenario. Name a YAML or JSON file with "devices".`);
    const read = textSource(text, file);
    if (Number(plain(keysOf(read.data).version)) > FORMAT_VERSION)
      throw refusal(`${file} is of a newer version. Upgrade: npm install bluerig@latest`);
    const source = this.resolve(read, [...above, real]);
    this.#resolved.set(real, source);
    return source;
  }
}

/** For watching. What is wrong with them is told when they are loaded. */
export function filesUsedBy(file: string): string[] {
  const resolver = new UseResolver();
  try {
    resolver.resolve(textSource(readTextFile(file), file));
  } catch (error) {
    if (!(error instanceof ScenarioError)) throw error;
  }
  return [...resolver.files];
}
