import { CLASS_KINDS, className, declaratorsOf, type Declarator } from './declarations.js';
import type { Syntax } from './syntax.js';
import type { CType } from './values.js';

export interface Routine {
  owner: string | undefined;
  returns: CType;
  parameters: Declarator[];
  definition: Syntax;
}

/** The functions, classes and type names that a sketch defines. Namespaces are ignored. */
export class Program {
  /** The declarations at the top, and of static members, in order. */
  readonly globals: Syntax[] = [];
  readonly classes = new Map<string, Declarator[]>();
  readonly #routines = new Map<string, Routine[]>();
  readonly #aliases = new Map<string, CType>();

  constructor(root: Syntax) {
    this.#collect(root);
  }

  /** Those that a block or a file declares itself. */
  collectTypes(parent: Syntax): void {
    for (const node of parent.children) {
      const specifier = CLASS_KINDS.includes(node.kind) ? node : node.child(...CLASS_KINDS);
      const members = specifier?.child('FieldDeclarationList');
      if (specifier && members && !this.classes.has(className(specifier))) {
        this.classes.set(className(specifier), []);
        this.#collect(members, className(specifier));
      }
      if (node.kind === 'TypeDefinition')
        for (const { name, type } of declaratorsOf(node)) this.#aliases.set(name, this.resolve(type));
    }
  }

  #collect(parent: Syntax, owner?: string): void {
    this.collectTypes(parent);
    for (const node of parent.children) {
      if (node.kind === 'FunctionDefinition') this.#define(node, owner);
      else if (/^(Namespace|Linkage|Template|Compound|DeclarationList)/.test(node.kind))
        this.#collect(node, owner);
      else if (owner !== undefined && node.kind === 'FieldDeclaration' && !node.child('static')) {
        this.classes.get(owner)?.push(...declaratorsOf(node).filter(({ parameters }) => !parameters));
      } else if (/^(Declaration|FieldDeclaration|EnumSpecifier)$/.test(node.kind)) this.globals.push(node);
    }
  }

  resolve(type: CType): CType {
    const alias = this.#aliases.get(type.name);
    return alias ? { ...type, name: alias.name, pointer: type.pointer || alias.pointer } : type;
  }

  /** Overloads are told apart by the number of their parameters, and then by `prefer`. */
  find(
    name: string,
    owner: string | undefined,
    count: number,
    prefer: (routine: Routine) => boolean = () => true,
  ): Routine | undefined {
    const all = (this.#routines.get(name) ?? []).filter(
      (routine) => routine.owner === owner && routine.parameters.length >= count,
    );
    const exact = all.filter(({ parameters }) => parameters.length === count);
    return exact.find(prefer) ?? exact[0] ?? all[0];
  }

  #define(definition: Syntax, enclosing: string | undefined): void {
    const [declared] = declaratorsOf(definition);
    if (!declared?.parameters) return;
    const { name, owner = enclosing, type } = declared;
    const unnamed = { ...declared, name: '', parameters: undefined };
    const parameters = declared.parameters.children
      .filter(({ text }) => text !== 'void')
      .map((parameter) => declaratorsOf(parameter)[0] ?? unnamed);
    const routine = {
      owner: owner !== undefined && this.classes.has(owner) ? owner : undefined,
      returns: type,
      parameters,
      definition,
    };
    this.#routines.set(name, [...(this.#routines.get(name) ?? []), routine]);
  }
}
