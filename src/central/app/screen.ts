import { BluerigError, UnresolvedName } from '../../bluetooth/errors.js';
import { tryParseUuid } from '../../bluetooth/uuid.js';
import type { Definition } from '../../controls/definition.js';
import { arrange, tabName, type TabLayout } from '../../controls/layout.js';
import { shortMask } from '../../controls/mask.js';
import { listOf, sameName, suggest } from '../../text/suggest.js';
import type { Characteristic } from './characteristic.js';
import { Control } from './control.js';
import { pick } from './pick.js';
import type { Tree } from './tree.js';

export interface Tab {
  readonly name: string;
  readonly uuid: string;
  readonly controls: readonly Control[];
  /** Why the name could not be read or followed. */
  readonly error?: string;
}

/** The keys with which a step names a control. */
export interface Target {
  control: string;
  index?: number;
}

export type Definitions = Map<Characteristic, Definition | { error: string }>;

/** The tabs and rows that one mask shows. */
export class Screen {
  readonly #mask: string;
  #controls = new Map<string, Control>();
  #layout: TabLayout<Control>[] = [];
  #otherDescriptors: string[] = [];
  #tree: Tree | undefined;
  /** Good for as long as the tabs have these names. */
  #targets: { names: string; all: Map<Control, Target> } | undefined;

  constructor(mask: string) {
    this.#mask = mask;
  }

  /** The rows and the tabs' names, in the order of their handles. */
  get controls(): Control[] {
    return [...this.#controls.values()];
  }

  get tabs(): Tab[] {
    return this.#layout.map(({ uuid, title, rows }) => ({
      name: tabName(uuid, title?.value as string | undefined),
      uuid,
      controls: [...rows],
      ...(title?.error && { error: title.error }),
    }));
  }

  get hint(): string | undefined {
    if (this.#layout.length > 0) return undefined;
    const others = this.#otherDescriptors;
    const remedy =
      others.length > 0
        ? `Try a mask for one of the device's own: ${listOf(others)}.`
        : 'The device has no custom descriptors at all; use its raw attributes instead.';
    return `No descriptor matches the mask ${shortMask(this.#mask)}. ${remedy}`;
  }

  /** False while the descriptors of a discovery have yet to be read. */
  shows(tree: Tree | undefined): boolean {
    return tree !== undefined && tree === this.#tree;
  }

  show(tree: Tree, definitions: Definitions, customDescriptors: string[]): void {
    this.#tree = tree;
    const earlier = this.#controls;
    for (const control of earlier.values()) control.hide();
    this.#controls = new Map();
    this.#targets = undefined;
    for (const [characteristic, defined] of definitions) {
      const control = earlier.get(characteristic.key) ?? new Control(characteristic);
      control.bind(characteristic, defined);
      this.#controls.set(characteristic.key, control);
    }
    this.#otherDescriptors = customDescriptors;
    this.#layout = arrange(
      tree.services.map(({ uuid, characteristics }) => ({
        uuid,
        entries: characteristics.flatMap(({ key }) => this.#controls.get(key) ?? []),
      })),
    );
  }

  matching(query: string): Control[] {
    const uuid = tryParseUuid(query);
    const rows = this.tabs.flatMap(({ name, controls }) =>
      controls.map((control) => ({ tab: name, control })),
    );
    const searches: ((row: (typeof rows)[number]) => boolean)[] = [
      ({ control }) => control.label !== undefined && sameName(control.label, query),
      ({ control }) => control.uuid === uuid,
      ({ tab, control }) => sameName(`${tab}/${control.label ?? control.uuid}`, query),
    ];
    const found = searches.map((search) => rows.filter(search)).find(({ length }) => length > 0) ?? [];
    return found.map(({ control }) => control);
  }

  find(query: string, index?: number): Control {
    const matches = this.matching(query);
    if (matches.length === 0) {
      const names = [...new Set([...this.targets().values()].map(({ control }) => control))];
      const remedy = this.hint ?? suggest(query, names, 'controls');
      const message = `There is no control "${query}". ${remedy}`;
      const slashes = [...query.matchAll(/\//g)].map(({ index: at }) => at);
      const hasTab = slashes.some((at) => this.tabs.some(({ name }) => sameName(name, query.slice(0, at))));
      if (slashes.length === 0 || hasTab) throw new BluerigError('not-found', message);
      throw new UnresolvedName(`${message} There is no tab "${query.slice(0, slashes[0])}" either.`);
    }
    const isClear = index !== undefined || matches.length === 1;
    const names = new Set(
      isClear ? [] : matches.map((control) => this.targets().get(control)?.control ?? control.uuid),
    );
    if (names.size <= 1) return pick(matches, index, `"${query}" control`);
    throw new UnresolvedName(`Several controls are "${query}". Name one of: ${listOf([...names])}.`);
  }

  /** For each row, the shortest name that finds it, with an index where no name does. */
  targets(): Map<Control, Target> {
    const { tabs } = this;
    const names = JSON.stringify(tabs.map(({ name }) => name));
    if (this.#targets?.names === names) return this.#targets.all;
    const all = new Map(
      tabs.flatMap(({ name: tab, controls }) =>
        controls.map((control): [Control, Target] => {
          const { label, uuid } = control;
          const candidates = label ? [label, `${tab}/${label}`, uuid] : [uuid, `${tab}/${uuid}`];
          const name = candidates.find(
            (each) => this.matching(each).length === 1 && this.matching(each)[0] === control,
          );
          return [
            control,
            name ? { control: name } : { control: uuid, index: this.matching(uuid).indexOf(control) },
          ];
        }),
      ),
    );
    this.#targets = { names, all };
    return all;
  }
}
