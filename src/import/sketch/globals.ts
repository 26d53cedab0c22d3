import { declaratorsOf } from './declarations.js';
import type { Global } from './program.js';
import type { Cell } from './values.js';

type Cells = Map<string, Cell>;

/** Variables at the top are made when they are first needed, so their order and their size don't matter. */
export class Globals {
  readonly #byName = new Map<string, Global[]>();
  readonly #made = new Map<Global, Cells>();
  readonly #make: (global: Global, cells: Cells) => void;

  constructor(all: Global[], make: (global: Global, cells: Cells) => void) {
    this.#make = make;
    for (const global of all) {
      const { declaration } = global;
      const names =
        declaration.kind === 'EnumSpecifier'
          ? (declaration.child('EnumeratorList')?.children ?? []).map(
              ({ children }) => children[0]?.text ?? '',
            )
          : declaratorsOf(declaration).map(({ name }) => name);
      for (const name of names)
        if (this.#byName.get(name)?.push(global) === undefined) this.#byName.set(name, [global]);
    }
  }

  cellsOf(global: Global): Cells {
    let cells = this.#made.get(global);
    if (cells) return cells;
    this.#made.set(global, (cells = new Map<string, Cell>()));
    this.#make(global, cells);
    return cells;
  }

  /** `scopes` are where to look first. Several files may each have a static one of a name. */
  find(name: string, scopes: string[], file: string | undefined): Cell | undefined {
    const all = this.#byName.get(name) ?? [];
    const rank = ({ declaration, scopes: own }: Global): number => {
      const isInScope = own.some((scope) => scopes.includes(scope));
      // A static member is declared in its class, and may be defined outside it.
      if (isInScope) return 8 + Number(declaration.kind !== 'FieldDeclaration');
      return (
        4 *
          Number(own.length === 0 || (declaration.kind === 'EnumSpecifier' && !declaration.child('class'))) +
        2 * Number(declaration.place.file === file) +
        Number(!declaration.child('static'))
      );
    };
    const best = all.length > 1 ? all.toSorted((a, b) => rank(b) - rank(a)) : all;
    const inClass = best.find(
      ({ declaration, scopes: own }) =>
        own[0] !== undefined &&
        own[0] === best[0]?.scopes.at(-1) &&
        declaration.kind === 'FieldDeclaration' &&
        declaratorsOf(declaration)[0]?.initializer,
    );
    const chosen = inClass ?? best[0];
    return chosen && this.cellsOf(chosen).get(name);
  }
}
