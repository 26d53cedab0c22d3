import {
  CLASS_KINDS,
  className,
  declaratorsOf,
  parametersOf,
  typeOf,
  type Declarator,
} from './declarations.js';
import type { Syntax } from './syntax.js';
import type { Unit } from './units.js';
import type { CType } from './values.js';

export interface Routine {
  name: string;
  /** Its class or namespace. */
  scope: string | undefined;
  returns: CType;
  parameters: Declarator[];
  definition: Syntax;
}

export interface Class {
  fields: Declarator[];
  bases: string[];
  isPacked: boolean;
}

/** A declaration at the top, or of a static member. */
export interface Global {
  declaration: Syntax;
  /** What may stand before its names: its class or namespace, and its enum. */
  scopes: string[];
}

const MAX_LINEAGE = 32;
/** A project may have mocks of these for its tests. */
const STOOD_IN_FOR = /^((Nim)?BLE(UUID|Device|Server|Service|Characteristic|Descriptor|Advertising)|String)$/;

function add<T>(all: Map<string, T[]>, name: string, item: T): void {
  if (all.get(name)?.push(item) === undefined) all.set(name, [item]);
}

/** The functions, classes, variables and type names that firmware defines. */
export class Program {
  readonly globals: Global[] = [];
  readonly classes = new Map<string, Class>();
  readonly routines = new Map<string, Routine[]>();
  readonly #prototypes = new Map<string, Routine[]>();
  readonly #aliases = new Map<string, CType>();
  #isPacked = false;

  constructor(units: Unit[]) {
    for (const { root, namespace, isPacked } of units) {
      this.#isPacked = isPacked;
      this.#collect(root, namespace);
    }
    this.#isPacked = false;
    for (const routine of [...this.routines.values()].flat()) this.#takeDefaults(routine);
  }

  /** Those that a block or a file declares itself. */
  collectTypes(parent: Syntax): void {
    for (const node of parent.children) {
      const specifier = CLASS_KINDS.includes(node.kind) ? node : node.child(...CLASS_KINDS);
      const members = specifier?.child('FieldDeclarationList');
      if (
        specifier &&
        members &&
        !this.classes.has(className(specifier)) &&
        specifier.kind !== 'UnionSpecifier' &&
        !STOOD_IN_FOR.test(className(specifier))
      ) {
        const bases =
          specifier.child('BaseClassClause')?.children.filter(({ kind }) => /Type/.test(kind)) ?? [];
        this.classes.set(className(specifier), {
          fields: [],
          bases: bases.map(({ name }) => name),
          isPacked: this.#isPacked,
        });
        this.#collect(members, className(specifier));
      }
      const enumeration = node.kind === 'EnumSpecifier' ? node : node.child('EnumSpecifier');
      const [enumName, aliased] = [
        enumeration?.child('EnumeratorList') && enumeration.child('TypeIdentifier'),
        node.child('TypeDescriptor'),
      ];
      if (enumName)
        this.#aliases.set(enumName.text, {
          name: enumeration?.child('PrimitiveType', 'SizedTypeSpecifier')?.text ?? 'int',
          pointer: false,
        });
      if (node.kind === 'AliasDeclaration' && aliased)
        this.#aliases.set(node.child('TypeIdentifier')?.text ?? '', this.resolve(typeOf(aliased)));
      if (node.kind === 'TypeDefinition')
        for (const { name, type } of declaratorsOf(node)) this.#aliases.set(name, this.resolve(type));
    }
  }

  resolve(type: CType): CType {
    const alias = this.#aliases.get(type.name);
    return alias
      ? { ...type, ...alias, pointer: type.pointer || alias.pointer, constant: type.constant }
      : type;
  }

  /** The class itself, and then its bases. */
  lineage(name: string | undefined): string[] {
    const all = new Set(name === undefined ? [] : [name]);
    for (const each of all)
      if (all.size < MAX_LINEAGE) for (const base of this.classes.get(each)?.bases ?? []) all.add(base);
    return [...all];
  }

  /** The overloads in the first of a class's lineage that has any. */
  methods(name: string, of: string | undefined): Routine[] {
    const all = this.routines.get(name) ?? [];
    return (
      this.lineage(of)
        .map((each) => all.filter(({ scope }) => scope === each))
        .find(({ length }) => length > 0) ?? []
    );
  }

  /** Outside any class. Those of that namespace come first, and then those of that file. */
  functions(name: string, namespace?: string, file?: string): Routine[] {
    const all = (this.routines.get(name) ?? []).filter(({ scope = '' }) => !this.classes.has(scope));
    const near = ({ scope, definition }: Routine): number =>
      2 * Number(scope === namespace) + Number(definition.place.file === file);
    return all.sort((a, b) => near(b) - near(a));
  }

  #collect(parent: Syntax, scope: string | undefined): void {
    this.collectTypes(parent);
    for (const node of parent.children) {
      if (node.kind === 'FunctionDefinition') this.#define(this.routines, node, scope);
      else if (/^(Namespace|Linkage|Template|Compound|DeclarationList)/.test(node.kind))
        this.#collect(node, scope);
      else if (/^(Declaration|FieldDeclaration|EnumSpecifier|TypeDefinition)$/.test(node.kind))
        this.#declare(node, scope);
    }
  }

  #declare(declaration: Syntax, scope: string | undefined): void {
    const enumeration =
      declaration.kind === 'EnumSpecifier' ? declaration : declaration.child('EnumSpecifier');
    const scopes = (...names: (string | undefined)[]): string[] =>
      [scope, ...names].filter((name) => name !== undefined);
    if (enumeration?.child('EnumeratorList'))
      this.globals.push({
        declaration: enumeration,
        scopes: scopes(enumeration.child('TypeIdentifier')?.text),
      });
    if (declaration === enumeration || declaration.kind === 'TypeDefinition' || declaration.child('extern'))
      return;
    const declarators = declaratorsOf(declaration);
    this.#define(this.#prototypes, declaration, scope);
    if (declaration.kind === 'FieldDeclaration' && !declaration.child('static'))
      this.classes.get(scope ?? '')?.fields.push(...declarators.filter(({ parameters }) => !parameters));
    else this.globals.push({ declaration, scopes: scopes(declarators[0]?.owner) });
  }

  #define(all: Map<string, Routine[]>, definition: Syntax, enclosing: string | undefined): void {
    const [declared] = declaratorsOf(definition);
    // One that is `= default` does what none would.
    if (!declared?.parameters || (all === this.routines && !definition.child('CompoundStatement'))) return;
    const { name, owner: scope = enclosing, type: returns } = declared;
    if (!STOOD_IN_FOR.test(scope ?? ''))
      add(all, name, { name, scope, returns, parameters: parametersOf(declared.parameters), definition });
  }

  /** A header's declaration has the default arguments. */
  #takeDefaults({ name, scope, parameters }: Routine): void {
    const types = (all: Declarator[]): string => all.map(({ type }) => type.name).join();
    const prototype = this.#prototypes
      .get(name)
      ?.find((each) => each.scope === scope && types(each.parameters) === types(parameters));
    for (const [at, parameter] of parameters.entries())
      parameter.initializer ??= prototype?.parameters[at]?.initializer;
  }
}
