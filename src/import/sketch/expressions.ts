import { typeOf } from './declarations.js';
import { characterLiteral, numberLiteral, stringLiteral } from './literals.js';
import type { Machine } from './machine.js';
import { binary, unary } from './operators.js';
import type { Routine } from './program.js';
import { CONSTANTS, FUNCTIONS, HARMLESS, stringMethod } from './standard.js';
import { asArguments, type Syntax } from './syntax.js';
import {
  ANY_TYPE,
  BOOL,
  CHAR,
  convert,
  memoryOf,
  numberOf,
  numberType,
  numberValue,
  spoil,
  textValue,
  truthOf,
  UNKNOWN,
  type Cell,
  type Value,
} from './values.js';

const held = (value: Value): Value => (value.kind === 'pointer' ? value.cell.value : value);

/** The variable, field or element that an expression names, if it names one. */
export function cellOf(machine: Machine, node: Syntax | undefined): Cell | undefined {
  const [first, second] = node?.children ?? [];
  switch (node?.kind) {
    case 'Identifier':
    case 'ScopedIdentifier':
    case 'this':
      return machine.lookUp(node.name);
    case 'ParenthesizedExpression':
      return cellOf(machine, first);
    case 'FieldExpression': {
      const owner = held(machine.evaluate(first));
      return owner.kind === 'record' ? owner.fields.get(second?.name ?? '') : undefined;
    }
    case 'SubscriptExpression': {
      const [all, index] = [machine.evaluate(first), numberOf(machine.evaluate(second))];
      if (all.kind === 'text' && index !== undefined)
        return { value: numberValue(all.text.charCodeAt(index) || 0, CHAR), type: ANY_TYPE };
      return all.kind === 'array' && index !== undefined ? all.cells[index] : undefined;
    }
    case 'PointerExpression': {
      if (!node.text.startsWith('*')) return undefined;
      const target = machine.evaluate(first);
      if (target.kind === 'pointer') return target.cell;
      return target.kind === 'array'
        ? target.cells[0]
        : { value: target.kind === 'number' ? UNKNOWN : target, type: ANY_TYPE };
    }
    default:
      return undefined;
  }
}

function assign(machine: Machine, target: Syntax | undefined, change: (old: Value) => Value): Value {
  const cell = cellOf(machine, target);
  // An element whose index is unknown may be any of them.
  if (!cell && target?.kind === 'SubscriptExpression') spoil(machine.evaluate(target.children[0]));
  return machine.assign(
    cell,
    change(cell?.value ?? UNKNOWN),
    target?.kind === 'Identifier' ? target.text : undefined,
  );
}

function sizeOf(machine: Machine, operand: Syntax | undefined): Value {
  const asType =
    operand?.kind === 'TypeDescriptor' ? numberType(machine.program.resolve(typeOf(operand))) : undefined;
  if (asType) return numberValue(asType.size);
  const named = operand?.kind === 'TypeDescriptor' ? asArguments(operand, true)[0] : operand;
  const cell = cellOf(machine, named);
  const value = cell?.value ?? machine.evaluate(named);
  const measure = (each: Value, isPointer: boolean): number | undefined => {
    if (each.kind === 'array')
      return (
        each.cells.length *
        (measure(each.cells[0]?.value ?? UNKNOWN, true) ??
          numberType(each.cells[0]?.type ?? ANY_TYPE)?.size ??
          NaN)
      );
    // Only its share of an array matters, as in sizeof(table) / sizeof(table[0]).
    if (each.kind === 'record') return memoryOf(each)?.length ?? 4 * each.fields.size;
    return isPointer && each.kind !== 'number' && each.kind !== 'unknown' ? 4 : memoryOf(each)?.length;
  };
  const size = measure(value, cell !== undefined) ?? (cell && numberType(cell.type)?.size);
  return size === undefined ? UNKNOWN : numberValue(size);
}

function call(machine: Machine, node: Syntax): Value {
  const [callee, list] = node.children;
  if (!callee || !list) return UNKNOWN;
  const isMethod = callee.kind === 'FieldExpression';
  const name = (isMethod ? callee.children.at(-1)?.name : callee.name) ?? '';
  const ownerCell = isMethod
    ? (cellOf(machine, callee.children[0]) ?? { value: machine.evaluate(callee.children[0]), type: ANY_TYPE })
    : undefined;
  const owner = ownerCell && held(ownerCell.value);
  const cells = list.children.map(
    (each) => cellOf(machine, each) ?? { value: machine.evaluate(each), type: ANY_TYPE },
  );
  const template = (isMethod ? callee.children.at(-1) : callee)?.child('TemplateArgumentList')?.children[0];
  const given = cells.map(({ value }) =>
    template ? convert(value, machine.program.resolve(typeOf(template))) : value,
  );
  if (name.endsWith('_cast')) return given[0] ?? UNKNOWN;

  const { program, library } = machine;
  const scope = callee.kind === 'ScopedIdentifier' ? callee.children.at(-2)?.name : undefined;
  const self = isMethod ? owner : machine.lookUp('this')?.value;
  const fits = ({ parameters }: Routine): boolean =>
    parameters.every(({ type }, at) => {
      const [wanted, value] = [numberType(program.resolve(type)), given[at]];
      return value?.kind === 'number'
        ? wanted?.size === value.type.size && (wanted.form === 'float') === (value.type.form === 'float')
        : !wanted;
    });
  const owners = [scope, self?.kind === 'record' ? self.of : undefined].filter((each) => each !== undefined);
  const isLibrary = scope !== undefined && library.isClass(scope);
  const routine = [...owners, ...(isMethod || isLibrary ? [] : [undefined])]
    .map((each) => program.find(name, each, given.length, fits))
    .find(Boolean);
  if (routine) return machine.call(routine, cells, routine.owner === undefined ? undefined : self);

  const result = isMethod
    ? (library.callOn(owner ?? UNKNOWN, name, given, node) ?? (owner && stringMethod(owner, name)))
    : isLibrary
      ? library.callStatic(scope, name, given, node)
      : (FUNCTIONS.get(name)?.(given) ??
        library.callFunction(name, given, node) ??
        machine.construct(program.resolve({ name, pointer: false }), given, node));
  if (result) return result;

  if (HARMLESS.test(name)) return UNKNOWN;
  for (const cell of cells)
    spoil(/^(get|read)/.test(name) && cell.value.kind === 'number' ? { kind: 'pointer', cell } : cell.value);
  if (ownerCell && (owner?.kind === 'text' || owner?.kind === 'array')) ownerCell.value = UNKNOWN;
  return UNKNOWN;
}

function logic(
  machine: Machine,
  operator: string,
  left: Syntax | undefined,
  right: Syntax | undefined,
): Value {
  const [decisive, first] = [operator === '||', truthOf(machine.evaluate(left))];
  const second = first === decisive ? first : truthOf(machine.evaluate(right));
  return second === decisive || (first !== undefined && second !== undefined)
    ? numberValue(second, BOOL)
    : UNKNOWN;
}

function compute(machine: Machine, node: Syntax): Value {
  const { children, kind } = node;
  const [first, second, third] = children;
  switch (kind) {
    case 'Number':
      return numberLiteral(node.text.replaceAll(' ', ''));
    case 'CharLiteral':
      return characterLiteral(node.text);
    case 'String':
    case 'RawString':
    case 'ConcatenatedString':
      return textValue(
        node
          .tokens()
          .map(({ text }) => stringLiteral(text))
          .join(''),
      );
    case 'True':
    case 'False':
      return numberValue(kind === 'True', BOOL);
    case 'NULL':
    case 'nullptr':
      return numberValue(0);
    case 'Identifier':
    case 'ScopedIdentifier': {
      const constant = machine.library.constant(node.text.replaceAll(' ', '')) ?? CONSTANTS.get(node.text);
      const own =
        kind === 'Identifier' || constant === undefined ? machine.lookUp(node.name)?.value : undefined;
      return own ?? (constant === undefined ? UNKNOWN : numberValue(constant));
    }
    case 'ParenthesizedExpression':
    case 'ConditionClause':
    case 'CommaExpression':
      return children.map((each) => machine.evaluate(each)).at(-1) ?? UNKNOWN;
    case 'InitializerList':
      return {
        kind: 'array',
        cells: children.map((each) => ({ value: machine.evaluate(each), type: ANY_TYPE })),
      };
    case 'CastExpression':
      return first && !machine.lookUp(first.text)
        ? convert(machine.evaluate(second), machine.program.resolve(typeOf(first)))
        : UNKNOWN;
    case 'SizeofExpression':
      return sizeOf(machine, children.at(-1));
    case 'UnaryExpression':
      return unary(first?.text ?? '', machine.evaluate(second));
    case 'BinaryExpression': {
      const operator = node.tokens()[first?.tokens().length ?? 0]?.text ?? '';
      if (operator === '&&' || operator === '||') return logic(machine, operator, first, children.at(-1));
      return binary(operator, machine.evaluate(first), machine.evaluate(children.at(-1)));
    }
    case 'ConditionalExpression': {
      const truth = truthOf(machine.evaluate(first));
      return truth === undefined ? UNKNOWN : machine.evaluate(truth ? second : third);
    }
    case 'AssignmentExpression': {
      const value = machine.evaluate(children.at(-1));
      return assign(machine, first, (old) =>
        third ? binary(second?.text.slice(0, -1) ?? '', old, value) : value,
      );
    }
    case 'UpdateExpression': {
      const [operator, target] = first?.kind === 'UpdateOp' ? [first, second] : [second, first];
      let before = UNKNOWN;
      const after = assign(machine, target, (old) =>
        binary(operator?.text[0] ?? '', (before = old), numberValue(1)),
      );
      return operator === first ? after : before;
    }
    case 'NewExpression': {
      const given =
        node.child('ArgumentList', 'InitializerList')?.children.map((each) => machine.evaluate(each)) ?? [];
      return node.child('NewDeclarator')
        ? UNKNOWN
        : (machine.construct(machine.program.resolve(typeOf(node)), given, node) ?? UNKNOWN);
    }
    case 'CompoundLiteralExpression':
      return (
        machine.construct(
          machine.program.resolve(typeOf(first?.kind === 'TypeDescriptor' ? first : node)),
          second?.children.map((each) => machine.evaluate(each)) ?? [],
          node,
        ) ?? UNKNOWN
      );
    case 'CallExpression':
      return call(machine, node);
    default: {
      if (kind !== 'PointerExpression' || !node.text.startsWith('&'))
        return cellOf(machine, node)?.value ?? UNKNOWN;
      const cell = cellOf(machine, first);
      return !cell
        ? UNKNOWN
        : ['library', 'record', 'array'].includes(cell.value.kind)
          ? cell.value
          : { kind: 'pointer', cell };
    }
  }
}

export const evaluate = (machine: Machine, node: Syntax | undefined): Value =>
  node ? machine.step(node, () => compute(machine, node)) : UNKNOWN;
