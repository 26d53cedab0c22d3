import { notFound, UnresolvedName } from '../../bluetooth/errors.js';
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
  /** By label or UUID. A check that waits asks after every event. */
  readonly #matches = new Map<string, Control[]>();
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
    this.#matches.clear();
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

  matching(query: string): readonly Control[] {
    const known = this.#matches.get(query);
    if (known) return known;
    const uuid = tryParseUuid(query);
    const rows = this.#layout.flatMap((tab) => tab.rows);
    const labelled = rows.filter(({ label }) => label !== undefined && sameName(label, query));
    const found = labelled.length > 0 ? labelled : rows.filter((control) => control.uuid === uuid);
    if (found.length > 0) return (this.#matches.set(query, found), found);
    return this.tabs.flatMap(({ name, controls }) =>
      controls.filter((control) => sameName(`${name}/${control.label ?? control.uuid}`, query)),
    );
  }

  find(query: string, index?: number): Control {
    const matches = this.matching(query);
    if (matches.length === 0) {
      const names = [...new Set([...this.targets().values()].map(({ control }) => control))];
      const remedy = this.hint ?? suggest(query, names, 'controls');
      const message = `There is no control "${query}". ${remedy}`;
      const slashes = [...query.matchAll(/\//g)].map(({ index: at }) => at);
      const hasTab = slashes.some((at) => this.tabs.some(({ name }) => sameName(name, query.slice(0, at))));
      if (slashes.length === 0 || hasTab) throw notFound(message);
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
