// Calls of functions, methods and constructors: the firmware's own, the standard ones, and the Bluetooth library's.
import { parametersOf, typeOf } from './declarations.js';
import type { Machine } from './machine.js';
import { cast, MEMORY_FUNCTIONS } from './memory.js';
import { chooseOverload } from './overloads.js';
import type { Routine } from './program.js';
import { FUNCTIONS, HARMLESS, standardMethod } from './standard.js';
import type { Syntax } from './syntax.js';
import {
  ANY_TYPE,
  convert,
  held,
  numberOf,
  numberValue,
  spoil,
  UNKNOWN,
  type Cell,
  type Value,
} from './values.js';
import { arrayOf, cellsFor, construct } from './variables.js';

/** As a function with references would, or a macro. */
const CHANGES_ITS_ARGUMENTS =
  /^(get|read|load)|^(swap|exchange|tie|[sc]bi)$|^([A-Z\d]+_)*(SET|CLEAR|CLR|TOGGLE|SWAP|INC|DEC)(_[A-Z\d]+)*$/;
const BYTE = { name: 'uint8_t', pointer: false };

export const qualifierOf = (node: Syntax): string | undefined =>
  node.kind === 'TemplateFunction' && node.children[0]
    ? qualifierOf(node.children[0])
    : node.kind === 'ScopedIdentifier'
      ? node.children.at(-2)?.name
      : undefined;

function asValue(machine: Machine, routine: Routine, captured?: Machine['frame']['scopes']): Value {
  return { kind: 'function', invoke: (given) => machine.call(routine, cellsFor(given), undefined, captured) };
}

/** A function that is named without being called. */
export function functionValue(machine: Machine, name: string, of: string | undefined): Value | undefined {
  const { program, frame } = machine;
  const [routine] = [
    ...program.methods(name, of ?? frame.names[0]),
    ...program.functions(name, of, frame.file),
  ];
  return routine && asValue(machine, routine);
}

export function lambda(machine: Machine, definition: Syntax): Value {
  const { scopes, names } = machine.frame;
  const captured = [...scopes];
  const list = definition.child('AbstractFunctionDeclarator')?.child('ParameterList');
  const routine: Routine = {
    name: '',
    scope: names[0],
    returns: ANY_TYPE,
    parameters: list ? parametersOf(list) : [],
    definition,
  };
  return asValue(machine, routine, captured);
}

/** A task starts at once, and its endless loop is its end. */
function startTask(machine: Machine, [task, , , parameter = UNKNOWN]: Value[]): Value {
  if (task?.kind === 'function') machine.library.inTask(() => task.invoke([parameter]));
  return numberValue(1);
}

function callStandard(machine: Machine, name: string, given: Value[], node: Syntax): Value | undefined {
  const isSure = !machine.library.unknownCondition;
  if (name.startsWith('xTaskCreate')) return startTask(machine, given);
  if (name === 'malloc' || name === 'calloc') {
    const length =
      name === 'malloc' ? numberOf(given[0]) : (numberOf(given[0]) ?? -1) * (numberOf(given[1]) ?? 0);
    return arrayOf(machine, length, BYTE, node, () =>
      name === 'malloc' ? UNKNOWN : convert(numberValue(0), BYTE),
    );
  }
  const result = MEMORY_FUNCTIONS.get(name)?.(given, isSure) ?? FUNCTIONS.get(name)?.(given);
  if (result && !isSure && /^(sn?printf|str.?c(py|at))$/.test(name)) spoil(given[0] ?? UNKNOWN);
  return result;
}

function ownRoutines(machine: Machine, callee: Syntax, name: string, self: Value | undefined): Routine[] {
  const { program, library, frame } = machine;
  const qualifier = qualifierOf(callee);
  const ofObject = self?.kind === 'record' ? program.methods(name, self.of) : [];
  if (callee.kind === 'FieldExpression') return ofObject;
  if (qualifier !== undefined && (program.classes.has(qualifier) || library.isClass(qualifier)))
    return program.methods(name, qualifier);
  // A class's name makes an object.
  if (program.classes.has(name)) return [];
  const members =
    qualifier === undefined
      ? [ofObject, program.methods(name, frame.names[0])].find(({ length }) => length > 0)
      : undefined;
  return members ?? (qualifier === 'std' ? [] : program.functions(name, qualifier, frame.file));
}

/** Code that we haven't read may change what it is given. */
function callUnread(
  machine: Machine,
  node: Syntax,
  name: string,
  cells: Cell[],
  owner: Cell | undefined,
): Value {
  if (HARMLESS.test(name)) return UNKNOWN;
  if (/^(LittleFS|SPIFFS|FFat) \. (exists|open) \((?!.*("[wa]|WRITE|APPEND))/.test(node.text)) {
    machine.library.noteStoredSetting(node.place);
    return numberValue(0);
  }
  const fills = CHANGES_ITS_ARGUMENTS.test(name);
  machine.library.handOver(
    cells.map(({ value }) => value),
    node,
  );
  for (const [at, cell] of cells.entries())
    spoil(
      fills && cell.value.kind === 'number' ? { kind: 'pointer', cell } : cell.value,
      fills || /^(\(.*\) )?&/.test(node.children[1]?.children[at]?.text ?? ''),
    );
  if (owner && (owner.value.kind === 'text' || owner.value.kind === 'array')) owner.value = UNKNOWN;
  return UNKNOWN;
}

export function call(machine: Machine, node: Syntax): Value {
  const [callee, list] = node.children;
  if (!callee || !list) return UNKNOWN;
  const { program, library } = machine;
  const cellFor = (each: Syntax | undefined): Cell =>
    machine.cellOf(each) ?? { value: machine.evaluate(each), type: ANY_TYPE };
  const isMethod = callee.kind === 'FieldExpression';
  const named = (isMethod ? callee.children.at(-1) : callee) ?? callee;
  const { name } = named;
  const owner = isMethod ? cellFor(callee.children[0]) : undefined;
  const cells = list.children.map(cellFor);
  const template = named.child('TemplateArgumentList')?.children[0];
  const type = template && program.resolve(typeOf(template));
  const values = cells.map(({ value }) => value);
  if (type && /^make_(unique|shared)$/.test(name)) return construct(machine, type, values, node) ?? UNKNOWN;
  const given = type ? values.map((value) => convert(value, type)) : values;
  if (name.endsWith('_cast')) return cast(values[0] ?? UNKNOWN, type ?? ANY_TYPE);

  const self = owner ? held(owner.value) : machine.lookUp('this')?.value;
  const routine = chooseOverload(program, ownRoutines(machine, callee, name, self), given);
  if (routine) {
    library.reached.add(named.place);
    return machine.call(routine, cells, program.classes.has(routine.scope ?? '') ? self : undefined);
  }
  const stored = isMethod
    ? self?.kind === 'record' && self.fields.get(name)
    : callee.kind === 'Identifier' && machine.lookUp(name);
  if (stored && stored.value.kind === 'function') return stored.value.invoke(given);

  const qualifier = qualifierOf(callee);
  const base = self?.kind === 'record' ? self.base : undefined;
  const passed = given.map((value) =>
    value.kind === 'record' && value.base?.kind === 'library' ? value.base : value,
  );
  const result = owner
    ? (library.callOn(base ?? self ?? UNKNOWN, name, passed, node, named.place) ??
      standardMethod(owner, name, given, !library.unknownCondition))
    : qualifier !== undefined &&
        library.isClass(qualifier) &&
        !(base && machine.frame.names.includes(qualifier))
      ? library.callStatic(qualifier, name, passed, node)
      : (callStandard(machine, name, given, node) ??
        library.callFunction(name, passed, node) ??
        construct(machine, program.resolve({ name, pointer: false }), given, node) ??
        (base && !HARMLESS.test(name) ? library.callOn(base, name, passed, node, named.place) : undefined));
  return result ?? callUnread(machine, node, name, cells, owner);
}
