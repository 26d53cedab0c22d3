import { call, functionValue, lambda, qualifierOf } from './calls.js';
import { typeOf } from './declarations.js';
import { characterLiteral, numberLiteral, stringLiteral } from './literals.js';
import type { Machine } from './machine.js';
import { cast, reinterpreted } from './memory.js';
import { binary, unary } from './operators.js';
import { CONSTANTS } from './standard.js';
import { asArguments, type Syntax } from './syntax.js';
import {
  ANY_TYPE,
  BOOL,
  CHAR,
  held,
  memoryOf,
  numberOf,
  numberType,
  numberValue,
  textValue,
  truthOf,
  UNKNOWN,
  type Cell,
  type Value,
} from './values.js';
import { arrayOf, construct, initial } from './variables.js';

const temporary = (value: Value, partOf?: Cell): Cell => ({ value, type: ANY_TYPE, partOf });

function elementOf(machine: Machine, [list, at]: Syntax[]): [all: Cell, index: number | undefined] {
  return [cellOf(machine, list) ?? temporary(machine.evaluate(list)), numberOf(machine.evaluate(at))];
}

/** The variable, field or element that an expression names, if it names one. */
export function cellOf(machine: Machine, node: Syntax | undefined): Cell | undefined {
  const [first, second] = node?.children ?? [];
  switch (node?.kind) {
    case 'Identifier':
    case 'ScopedIdentifier':
    case 'this':
      return node.kind === 'ScopedIdentifier' && machine.library.constant(node.text.replaceAll(' ', ''))
        ? undefined
        : machine.lookUp(node.name, qualifierOf(node));
    case 'ParenthesizedExpression':
      return cellOf(machine, first);
    case 'FieldExpression': {
      const whole = cellOf(machine, first) ?? temporary(machine.evaluate(first));
      const [owner, name = ''] = [held(whole.value), second?.name];
      // Zephyr's UUIDs are structs around their bytes.
      if (owner.kind === 'uuid') return temporary(owner);
      const record = owner.kind === 'array' ? owner.cells[0]?.value : owner;
      if (record?.kind !== 'record')
        return temporary(
          UNKNOWN,
          temporary({ kind: 'pointer', cell: whole.type.pointer ? temporary(UNKNOWN) : whole }),
        );
      return (
        record.fields.get(name) ??
        machine.lookUp(name, record.of) ??
        temporary(functionValue(machine, name, record.of) ?? UNKNOWN)
      );
    }
    case 'SubscriptExpression': {
      const [whole, index] = elementOf(machine, node.children);
      const all = whole.value;
      if ('seenAs' in all) return temporary(reinterpreted(all, index), whole);
      if (all.kind === 'text' && index !== undefined)
        return temporary(numberValue(all.text.charCodeAt(index) || 0, CHAR), whole);
      // An element whose index is unknown may be any of them.
      return (all.kind === 'array' ? all.cells[index ?? -1] : undefined) ?? temporary(UNKNOWN, whole);
    }
    case 'PointerExpression': {
      if (!node.text.startsWith('*')) return undefined;
      const target = machine.evaluate(first);
      if ('seenAs' in target) return temporary(reinterpreted(target, 0), temporary(target));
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

  return machine.assign(
    cell,
    change(cell?.value ?? UNKNOWN),
    target?.kind === 'Identifier'
      ? target.text
      : target?.kind === 'FieldExpression'
        ? target.children.at(-1)?.text
        : undefined,
  );
}

function sizeOf(machine: Machine, operand: Syntax | undefined): Value {
  const asType =
    operand?.kind === 'TypeDescriptor' ? numberType(machine.program.resolve(typeOf(operand))) : undefined;
  if (asType) return numberValue(asType.size);
  const typeName =
    operand &&
    machine.program.resolve({
      name: operand.tokens().findLast(({ text }) => text !== ')')?.text ?? '',
      pointer: false,
    });
  if (
    typeName &&
    operand.tokens().length <= 3 &&
    machine.program.classes.has(typeName.name) &&
    !machine.lookUp(typeName.name) &&
    machine.program.methods(typeName.name, typeName.name).length === 0
  ) {
    const size = memoryOf(construct(machine, typeName, [], operand))?.length;
    return size === undefined ? UNKNOWN : numberValue(size);
  }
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
      const [{ name }, number] = [node, CONSTANTS.get(node.text)];
      return (
        cellOf(machine, node)?.value ??
        machine.library.constant(node.text.replaceAll(' ', '')) ??
        (number === undefined ? functionValue(machine, name, qualifierOf(node)) : numberValue(number)) ??
        UNKNOWN
      );
    }
    case 'LambdaExpression':
      return lambda(machine, node);
    case 'ParenthesizedExpression':
    case 'ConditionClause':
    case 'CommaExpression':
      return children.map((each) => machine.evaluate(each)).at(-1) ?? UNKNOWN;
    case 'InitializerList':
      if (node.child('InitializerPair')) return initial(machine, ANY_TYPE, node, true, node);
      return {
        kind: 'array',
        cells: children.map((each) => ({ value: machine.evaluate(each), type: ANY_TYPE })),
      };
    case 'CastExpression':
      return first && !machine.lookUp(first.text)
        ? cast(machine.evaluate(second), machine.program.resolve(typeOf(first)))
        : UNKNOWN;
    case 'SizeofExpression':
      return sizeOf(machine, children.at(-1));
    case 'UnaryExpression':
      return unary(first?.text ?? '', machine.evaluate(second));
    case 'BinaryExpression': {
      const operator = node.tokens()[(first?.end ?? 0) - node.start]?.text ?? '';
      if (operator === '&&' || operator === '||') return logic(machine, operator, first, children.at(-1));
      const [left, right] = [machine.evaluate(first), machine.evaluate(children.at(-1))];
      // ArduinoJson's way to give a stored setting's default.
      if (operator !== '|' || left.kind !== 'unknown' || !/\[ "[^"]*" \]$/.test(first?.text ?? ''))
        return binary(operator, left, right);
      machine.library.noteStoredSetting(node.place);
      return right;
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
      const [type, list, size] = [
        machine.program.resolve(typeOf(node)),
        node.child('ArgumentList', 'InitializerList'),
        node.child('NewDeclarator'),
      ];
      if (size)
        return arrayOf(machine, numberOf(machine.evaluate(size.children[0])), type, node, (at) =>
          initial(machine, type, list?.children[at], list !== undefined, node),
        );
      const given = list?.children.map((each) => machine.evaluate(each)) ?? [];
      const made = construct(machine, type, given, node);
      if (!made) machine.library.handOver(given, node);
      return made?.kind === 'number' ? { kind: 'pointer', cell: { value: made, type } } : (made ?? UNKNOWN);
    }
    case 'CompoundLiteralExpression':
      return initial(
        machine,
        machine.program.resolve(typeOf(first?.kind === 'TypeDescriptor' ? first : node)),
        second,
        true,
        node,
      );
    case 'CallExpression':
      return call(machine, node);
    default: {
      if (kind !== 'PointerExpression' || !node.text.startsWith('&'))
        return cellOf(machine, node)?.value ?? UNKNOWN;
      if (first?.kind === 'SubscriptExpression') {
        const [{ value: all }, index = -1] = elementOf(machine, first.children);
        const element = all.kind === 'array' ? all.cells[index]?.value : undefined;
        if (element?.kind === 'record' || element?.kind === 'library') return element;
        return index < 0 ? UNKNOWN : binary('+', all, numberValue(index));
      }
      const cell = cellOf(machine, first);
      if (!cell) return machine.evaluate(first);
      return ['library', 'record', 'array', 'uuid'].includes(cell.value.kind)
        ? cell.value
        : { kind: 'pointer', cell };
    }
  }
}

export const evaluate = (machine: Machine, node: Syntax | undefined): Value =>
  node ? machine.step(node, () => compute(machine, node)) : UNKNOWN;
