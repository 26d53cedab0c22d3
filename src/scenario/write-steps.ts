import { shortUuid } from '../bluetooth/uuid.js';
import { isRecord } from '../controls/value.js';
import { printable } from '../text/printable.js';
import { flowYaml } from './write-yaml.js';

/** A step, or a remark in its place, or both. */
export interface Line {
  step?: unknown;
  remark?: string;
}

export function formatStep(step: unknown): string {
  const [[kind, options] = []] = isRecord(step) ? Object.entries(step) : [];
  if (kind === undefined) return flowYaml(step);
  const written = flowYaml(options);
  return written === '{}' ? kind : `${kind}: ${written}`;
}

export function formatTest(name: string, lines: readonly Line[]): string {
  const steps = lines.flatMap(({ step, remark }) => [
    ...(remark === undefined ? [] : [`      # ${printable(remark)}`]),
    ...(step === undefined ? [] : [`      - ${formatStep(step)}`]),
  ]);
  return [`  - name: ${flowYaml(name)}`, '    steps:', ...steps, ''].join('\n');
}

export function withOptions(step: unknown, more: object): object {
  const [kind, options] = (isRecord(step) ? Object.entries(step)[0] : undefined) ?? [String(step), {}];
  return { [kind]: { ...(isRecord(options) ? options : {}), ...more } };
}

/** How a step names `one`: by its UUID, and by an index if others of `all` have that UUID too. */
export function targetOf<T extends { uuid: string }>(one: T, all: T[]): { uuid: string; index?: number } {
  const twins = all.filter(({ uuid }) => uuid === one.uuid);
  return { uuid: shortUuid(one.uuid), index: twins.length > 1 ? twins.indexOf(one) : undefined };
}
