import type { Place } from '../../scenario/problem.js';
import { declaratorsOf, type Declarator } from './declarations.js';
import type { Library } from './library.js';
import type { Program, Routine } from './program.js';
import { constructString } from './standard.js';
import { asArguments, type Syntax } from './syntax.js';
import {
  ANY_TYPE,
  CHAR,
  convert,
  isStringType,
  numberOf,
  numberType,
  numberValue,
  UNKNOWN,
  type Cell,
  type CType,
  type Value,
} from './values.js';

const MAX_STEPS = 500_000;
const MAX_DEPTH = 300;
const MAX_ARRAY = 8192;

/** The set-up doesn't come to an end. */
export class Exhausted extends Error {
  readonly place: Place;

  constructor(place: Place) {
    super();
    this.place = place;
  }
}

export interface Interpreter {
  evaluate(machine: Machine, node: Syntax | undefined): Value;
  cellOf(machine: Machine, node: Syntax | undefined): Cell | undefined;
  /** Gives what a function's body returns. */
  run(machine: Machine, body: Syntax): Value;
}

/** The variables and calls of a sketch's set-up, as it is followed. */
export class Machine {
  readonly program: Program;
  readonly library: Library;
  /** The running function has passed a `return` that it may have taken. */
  mayHaveReturned = false;
  readonly #interpreter: Interpreter;
  readonly #globals = new Map<string, Cell>();
  #scopes: Map<string, Cell>[] = [];
  #steps = 0;
  #depth = 0;

  constructor(program: Program, library: Library, interpreter: Interpreter) {
    this.program = program;
    this.library = library;
    this.#interpreter = interpreter;
  }

  /** Every statement and expression goes through here, so that neither a loop nor a recursion is endless. */
  step<T>({ place }: Syntax, work: () => T): T {
    if (++this.#steps > MAX_STEPS || this.#depth >= MAX_DEPTH) throw new Exhausted(place);
    this.#depth++;
    try {
      return work();
    } finally {
      this.#depth--;
    }
  }

  evaluate(node: Syntax | undefined): Value {
    return this.#interpreter.evaluate(this, node);
  }

  lookUp(name: string): Cell | undefined {
    return (this.#scopes.findLast((scope) => scope.has(name)) ?? this.#globals).get(name);
  }

  scoped<T>(work: () => T, scope = new Map<string, Cell>()): T {
    this.#scopes.push(scope);
    try {
      return work();
    } finally {
      this.#scopes.pop();
    }
  }

  bind(name: string, cell: Cell): void {
    (this.#scopes.at(-1) ?? this.#globals).set(name, cell);
  }

  assign(cell: Cell | undefined, value: Value, name?: string): Value {
    if (name !== undefined && value.kind === 'library') value.object.named?.(name);
    // What may or may not have been assigned is unknown afterwards.
    if (cell)
      cell.value = this.library.doubt && value.kind !== 'library' ? UNKNOWN : convert(value, cell.type);
    return cell?.value ?? UNKNOWN;
  }

  declare(declaration: Syntax): void {
    const enumeration =
      declaration.kind === 'EnumSpecifier' ? declaration : declaration.child('EnumSpecifier');
    let next: number | undefined = 0;
    for (const {
      children: [name, given],
    } of enumeration?.child('EnumeratorList')?.children ?? []) {
      const number: number | undefined = given ? numberOf(this.evaluate(given)) : next;
      this.bind(name?.text ?? '', {
        value: number === undefined ? UNKNOWN : numberValue(number),
        type: { ...ANY_TYPE, constant: true },
      });
      next = number === undefined ? undefined : number + 1;
    }
    if (enumeration === declaration || declaration.child('extern')) return;
    const zeroed = this.#scopes.length === 0 || declaration.child('static') !== undefined;
    for (const declarator of declaratorsOf(declaration)) {
      const cell = this.#create(declarator, zeroed, declaration);
      if (cell?.value.kind === 'library') cell.value.object.named?.(declarator.name);
      if (cell) this.bind(declarator.name, cell);
    }
  }

  /** Undefined if the type has no constructor that we know. */
  construct(type: CType, given: Value[], at: Syntax): Value | undefined {
    if (isStringType(type)) return constructString(given, type.name);
    if (numberType(type)) return convert(given[0] ?? numberValue(0), type);
    const declared = this.program.classes.get(type.name);
    if (!declared) return this.library.construct(type.name, given, at);

    return this.step(at, () => {
      const fields = new Map<string, Cell>();
      const record: Value = { kind: 'record', of: type.name, fields };
      for (const field of declared)
        fields.set(field.name, this.#create(field, true, at) ?? { value: UNKNOWN, type: ANY_TYPE });
      const constructor = this.program.find(type.name, type.name, given.length);
      if (constructor)
        this.call(
          constructor,
          given.map((value) => ({ value, type: ANY_TYPE })),
          record,
        );
      else
        for (const [index, cell] of [...fields.values()].slice(0, given.length).entries())
          cell.value = convert(given[index] ?? UNKNOWN, cell.type);
      return record;
    });
  }

  call({ parameters, definition, returns }: Routine, given: Cell[], self?: Value): Value {
    const locals = new Map<string, Cell>(self ? [['this', { value: self, type: ANY_TYPE }]] : []);
    for (const [index, { name, type: written, reference, dimensions, initializer }] of parameters.entries()) {
      const type = { ...this.program.resolve(written), ...(dimensions.length > 0 && { pointer: true }) };
      const cell = given[index] ?? { value: this.evaluate(initializer), type };
      locals.set(name, reference && !type.constant ? cell : { value: convert(cell.value, type), type });
    }
    const fields = self?.kind === 'record' ? self.fields : new Map<string, Cell>();
    const outer = this.#scopes;
    this.#scopes = [fields, locals];
    try {
      for (const {
        children: [name, list],
      } of definition.child('FieldInitializerList')?.children ?? []) {
        const field = fields.get(name?.text ?? '');
        if (field) field.value = this.#initial(field.type, list, true, definition);
      }
      const body = definition.child('CompoundStatement');
      return body ? convert(this.#interpreter.run(this, body), this.program.resolve(returns)) : UNKNOWN;
    } finally {
      this.#scopes = outer;
    }
  }

  #create(
    { type: written, initializer, parameters, dimensions, reference }: Declarator,
    zeroed: boolean,
    at: Syntax,
  ): Cell | undefined {
    const type = this.program.resolve(written);
    if (parameters) {
      const first = parameters.tokens()[1]?.text ?? '';
      const areArguments =
        !type.pointer &&
        (this.lookUp(first) !== undefined ||
          (this.library.isClass(first) && parameters.tokens()[2]?.text === '('));
      const value = areArguments
        ? this.construct(
            type,
            asArguments(parameters).map((each) => this.evaluate(each)),
            at,
          )
        : undefined;
      return value && { value, type };
    }
    const referred = reference ? this.#interpreter.cellOf(this, initializer) : undefined;
    return (
      referred ?? {
        value: this.#array(type, dimensions, initializer, zeroed, at),
        type: { ...type, pointer: type.pointer || dimensions.length > 0 },
      }
    );
  }

  #array(
    type: CType,
    dimensions: Declarator['dimensions'],
    initializer: Syntax | undefined,
    zeroed: boolean,
    at: Syntax,
  ): Value {
    if (dimensions.length === 0) return this.#initial(type, initializer, zeroed, at);
    const [size, ...inner] = dimensions;
    const items = initializer?.kind === 'InitializerList' ? initializer.children : [];
    const given =
      initializer && initializer.kind !== 'InitializerList' ? this.evaluate(initializer) : undefined;
    const text = given?.kind === 'text' ? `${given.text}\0` : undefined;
    const length = size ? numberOf(this.evaluate(size)) : (text ?? items).length;
    if (length === undefined || length < 0 || length > MAX_ARRAY || (given && text === undefined))
      return UNKNOWN;
    const element = (index: number): Value =>
      text === undefined
        ? this.#array(type, inner, items[index], zeroed || initializer !== undefined, at)
        : numberValue(text.charCodeAt(index) || 0, numberType(type) ?? CHAR);
    return {
      kind: 'array',
      cells: Array.from({ length }, (_, index) => this.step(at, () => ({ value: element(index), type }))),
    };
  }

  #initial(type: CType, initializer: Syntax | undefined, zeroed: boolean, at: Syntax): Value {
    if (!initializer) {
      if (type.pointer || numberType(type)) return zeroed ? convert(numberValue(0), type) : UNKNOWN;
      return this.construct(type, [], at) ?? UNKNOWN;
    }
    if (initializer.kind !== 'ArgumentList' && initializer.kind !== 'InitializerList') {
      const value = convert(this.evaluate(initializer), type);
      return !type.pointer && type.name.endsWith('BLEUUID')
        ? (this.construct(type, [value], at) ?? UNKNOWN)
        : value;
    }
    const fields = this.program.classes.get(type.name);
    const designated = initializer.children.some(({ kind }) => kind === 'InitializerPair');
    const nodes = designated
      ? (fields ?? []).map(({ name }) =>
          initializer.children
            .find(({ children }) => children[0]?.text.endsWith(` ${name}`))
            ?.children.at(-1),
        )
      : initializer.children;
    const given = nodes.map((node) => (node ? this.evaluate(node) : numberValue(0)));
    if (type.pointer) return given[0] ?? numberValue(0);
    return (
      this.construct(type, given, at) ??
      (initializer.kind === 'InitializerList' ? this.evaluate(initializer) : UNKNOWN)
    );
  }
}
