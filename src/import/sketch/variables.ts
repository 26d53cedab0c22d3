// Makes variables, arrays and objects.
import { declaratorsOf, type Declarator } from './declarations.js';
import type { Machine } from './machine.js';
import { chooseOverload } from './overloads.js';
import { Preferences } from './preferences.js';
import type { Routine } from './program.js';
import { constructString } from './standard.js';
import { asArguments, type Syntax } from './syntax.js';
import {
  ANY_TYPE,
  CHAR,
  convert,
  copied,
  isStringType,
  numberOf,
  numberType,
  numberValue,
  UNKNOWN,
  type Cell,
  type CType,
  type Value,
} from './values.js';

export const MAX_ARRAY = 8192;
/** A type from a header that we haven't read, which can be zero. */
const IS_HANDLE = /(_t|Handle)$/;

type Record = Extract<Value, { kind: 'record' }>;

export const cellsFor = (values: Value[]): Cell[] => values.map((value) => ({ value, type: ANY_TYPE }));

export function arrayOf(
  machine: Machine,
  length: number | undefined,
  type: CType,
  at: Syntax,
  element: (index: number) => Value,
): Value {
  if (length === undefined || length < 0 || length > MAX_ARRAY) return UNKNOWN;
  return {
    kind: 'array',
    cells: Array.from({ length }, (_, index) => machine.step(at, () => ({ value: element(index), type }))),
  };
}

/** Runs that class's constructor on the object, or without one gives its fields these values. */
function build(machine: Machine, record: Record, of: string, given: Value[], at: Syntax): void {
  const { program } = machine;
  const declared = program.classes.get(of);
  if (!declared) return void (record.base ??= machine.library.construct(of, given, at));
  const constructor = chooseOverload(program, program.methods(of, of), given);
  machine.step(at, () => {
    if (constructor) return void machine.call(constructor, cellsFor(given), record);
    // As with `using Base::Base`.
    const inherits =
      declared.fields.length === 0 ||
      declared.bases.some((base) => program.methods(base, base).length > 0 || !program.classes.has(base));
    for (const base of declared.bases) build(machine, record, base, inherits ? given : [], at);
    machine.within(record, of, () => {
      for (const [index, field] of declared.fields.entries()) {
        const [cell, value] = [fieldOf(machine, field, undefined, at), inherits ? undefined : given[index]];
        if (value) fill(cell, value);
        record.fields.set(field.name, cell);
      }
    });
  });
}

/** An array takes the elements of a list or a text. */
function fill(cell: Cell, value: Value): void {
  const parts =
    value.kind === 'text'
      ? Array.from(value.text, (each) => numberValue(each.charCodeAt(0), CHAR))
      : value.kind === 'array' && value.cells.map((each) => each.value);
  if (cell.value.kind === 'array' && parts)
    for (const [at, each] of cell.value.cells.slice(0, parts.length).entries())
      fill(each, parts[at] ?? UNKNOWN);
  else if (cell.value.kind === 'record' && value.kind === 'array' && parts)
    for (const [at, each] of [...cell.value.fields.values()].slice(0, parts.length).entries())
      fill(each, parts[at] ?? UNKNOWN);
  else if (cell.value.kind !== 'array' || numberOf(value) !== 0) cell.value = convert(value, cell.type);
}

function fieldOf(machine: Machine, field: Declarator, initializer: Syntax | undefined, at: Syntax): Cell {
  const single =
    field.reference && initializer?.children.length === 1 ? initializer.children[0] : initializer;
  return (
    create(machine, { ...field, initializer: single ?? field.initializer }, true, at) ?? {
      value: UNKNOWN,
      type: ANY_TYPE,
    }
  );
}

export function initialize(machine: Machine, { definition, scope = '' }: Routine, self: Value): void {
  const declared = machine.program.classes.get(scope);
  if (self.kind !== 'record' || !declared) return;
  const given = new Map(
    definition
      .child('FieldInitializerList')
      ?.children.map(({ children }) => [children[0]?.name, children.at(-1)]),
  );
  const argumentsOf = (name: string): Value[] =>
    given.get(name)?.children.map((each) => machine.evaluate(each)) ?? [];
  if (given.has(scope)) return build(machine, self, scope, argumentsOf(scope), definition);
  for (const base of declared.bases) build(machine, self, base, argumentsOf(base), definition);
  for (const field of declared.fields) {
    const cell = fieldOf(machine, field, given.get(field.name), definition);
    if (cell.value.kind === 'library') cell.value.object.named?.(field.name);
    self.fields.set(field.name, cell);
  }
}

function container(machine: Machine, type: CType, given: Value[], isList: boolean, at: Syntax): Value {
  const element = machine.program.resolve(type.element ?? ANY_TYPE);
  const [first, second] = given;
  const items = isList
    ? given
    : first?.kind === 'array' && !second
      ? first.cells.map(({ value }) => value)
      : undefined;
  const length = type.length
    ? numberOf(machine.evaluate(type.length as Syntax))
    : (items?.length ?? (first ? numberOf(first) : 0));
  return arrayOf(machine, length, element, at, (index) =>
    convert(items?.[index] ?? (items ? undefined : second) ?? numberValue(0), element),
  );
}

/** Undefined if the type has no constructor that we know. */
export function construct(
  machine: Machine,
  type: CType,
  given: Value[],
  at: Syntax,
  isList = false,
): Value | undefined {
  const [first] = given;
  if (isStringType(type)) return constructString(given, type.name);
  if (numberType(type)) return convert(first ?? numberValue(0), type);
  if (type.element) return container(machine, type, given, isList, at);
  const declared = machine.program.classes.get(type.name);
  if (!declared)
    return type.name === 'Preferences'
      ? { kind: 'library', object: new Preferences(machine.library) }
      : machine.library.construct(type.name, given, at);
  if (given.length === 1 && first?.kind === 'record' && first.of === type.name) return copied(first, type);
  const record: Record = {
    kind: 'record',
    of: type.name,
    fields: new Map(),
    isPacked: declared.isPacked,
    hasBitFields: declared.fields.some(({ isBitField }) => isBitField),
  };
  build(machine, record, type.name, given, at);
  return record;
}

/** As in `{ .level = 3 }`. The struct may be from a header that we haven't read. */
function designated(machine: Machine, type: CType, list: Syntax, at: Syntax): Value {
  const made = machine.program.classes.has(type.name) ? construct(machine, type, [], at) : undefined;
  const record: Record =
    made?.kind === 'record' ? made : { kind: 'record', of: type.name, fields: new Map(), hasBitFields: true };
  for (const { children } of list.children) {
    const [name = '', value] = [children[0]?.children.at(-1)?.text, machine.evaluate(children.at(-1))];
    const cell = record.fields.get(name) ?? { value: UNKNOWN, type: ANY_TYPE };
    record.fields.set(name, cell);
    fill(cell, children.length > 2 ? UNKNOWN : value);
  }
  return record;
}

export function initial(
  machine: Machine,
  type: CType,
  initializer: Syntax | undefined,
  isZeroed: boolean,
  at: Syntax,
): Value {
  if (!initializer) {
    const zero = isZeroed ? convert(numberValue(0), type) : UNKNOWN;
    if (type.pointer || numberType(type)) return zero;
    return construct(machine, type, [], at) ?? (IS_HANDLE.test(type.name) ? zero : UNKNOWN);
  }
  const isList = initializer.kind === 'InitializerList';
  if (!isList && initializer.kind !== 'ArgumentList') {
    const value = convert(machine.evaluate(initializer), type);
    return !type.pointer && type.name.endsWith('BLEUUID')
      ? (construct(machine, type, [value], at) ?? UNKNOWN)
      : copied(value, type);
  }
  if (initializer.child('InitializerPair')) return designated(machine, type, initializer, at);
  const given = initializer.children.map((node) => machine.evaluate(node));
  if (type.pointer) return given[0] ?? numberValue(0);
  const made = construct(machine, type, given, at, isList);
  if (!made) machine.library.handOver(given, at);
  return made ?? (isList ? { kind: 'array', cells: cellsFor(given) } : UNKNOWN);
}

function shaped(
  machine: Machine,
  type: CType,
  dimensions: Declarator['dimensions'],
  initializer: Syntax | undefined,
  isZeroed: boolean,
  at: Syntax,
): Value {
  if (dimensions.length === 0) return initial(machine, type, initializer, isZeroed, at);
  const [size, ...inner] = dimensions;
  const isList = initializer?.kind === 'InitializerList' || initializer?.kind === 'ArgumentList';
  const items = isList ? initializer.children : [];
  const spelled =
    isList &&
    items.length === 1 &&
    type.name === 'char' &&
    !type.pointer &&
    inner.length === 0 &&
    items[0]?.kind.includes('String')
      ? items[0]
      : undefined;
  const given = initializer && (spelled || !isList) ? machine.evaluate(spelled ?? initializer) : undefined;
  const text = given?.kind === 'text' ? `${given.text}\0` : undefined;
  if ((given && text === undefined) || initializer?.child('InitializerPair')) return UNKNOWN;
  return arrayOf(
    machine,
    size ? numberOf(machine.evaluate(size)) : (text ?? items).length,
    type,
    at,
    (index) =>
      text === undefined
        ? shaped(machine, type, inner, items[index], isZeroed || initializer !== undefined, at)
        : numberValue(text.charCodeAt(index) || 0, numberType(type) ?? CHAR),
  );
}

function create(machine: Machine, declarator: Declarator, isZeroed: boolean, at: Syntax): Cell | undefined {
  const { initializer, parameters, dimensions, reference } = declarator;
  const type = machine.program.resolve(declarator.type);
  if (parameters) {
    const [, first = '', second] = parameters.tokens().map(({ text }) => text);
    const isValue =
      !machine.program.classes.has(first) &&
      (machine.lookUp(first) ?? machine.library.constant(first)) !== undefined;
    const areArguments = !type.pointer && (isValue || (machine.library.isClass(first) && second === '('));
    if (!areArguments) return undefined;
    const given = asArguments(parameters).map((each) => machine.evaluate(each));
    const value = construct(machine, type, given, at);
    if (!value) machine.library.handOver(given, at);
    return { value: value ?? UNKNOWN, type };
  }
  const referred = reference ? machine.cellOf(initializer) : undefined;
  if (reference && !referred) return { value: convert(machine.evaluate(initializer), type), type };
  return (
    referred ?? {
      value: shaped(machine, type, dimensions, initializer, isZeroed, at),
      type: { ...type, pointer: type.pointer || dimensions.length > 0 },
    }
  );
}

export function declare(machine: Machine, declaration: Syntax, isZeroed: boolean): void {
  const enumeration = declaration.kind === 'EnumSpecifier' ? declaration : undefined;
  let next: number | undefined = 0;
  for (const {
    children: [name, given],
  } of enumeration?.child('EnumeratorList')?.children ?? []) {
    const number: number | undefined = given ? numberOf(machine.evaluate(given)) : next;
    machine.bind(name?.text ?? '', {
      value: number === undefined ? UNKNOWN : numberValue(number),
      type: { ...ANY_TYPE, constant: true },
    });
    next = number === undefined ? undefined : number + 1;
  }
  if (enumeration || declaration.child('extern')) return;
  const inner = declaration.child('EnumSpecifier');
  if (inner) declare(machine, inner, true);
  for (const declarator of declaratorsOf(declaration)) {
    const cell = create(machine, declarator, isZeroed, declaration);
    if (cell?.value.kind === 'library') cell.value.object.named?.(declarator.name);
    if (cell) machine.bind(declarator.name, cell);
  }
}
