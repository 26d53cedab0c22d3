// jsep gives the tree; only the node kinds, operators and functions listed here are ever run.
import jsep from 'jsep';
import numbers from '@jsep-plugin/numbers';
import { invalidValue, messageOf } from '../../bluetooth/errors.js';
import { count } from '../../text/printable.js';
import { suggest } from '../../text/suggest.js';
import { crcNamed } from './checksums.js';
import { unquote } from './escapes.js';
import { divisor, roundedQuotient } from './exact.js';
import { FUNCTIONS, type Scope } from './functions.js';
import { entryOf, fromInteger, isTrue, listOfOperands, toNumeric, type Operand } from './operands.js';
import { BINARY, UNARY } from './operators.js';

jsep.plugins.register(numbers as unknown as jsep.IPlugin);

/** The tree has no node for brackets, but an operation is a token only inside them. */
const bracketed = new WeakSet<jsep.Expression>();
jsep.hooks.add('after-token', ({ node }) => void (node && bracketed.add(node)));

const CHAINS = [
  ['<', '<=', '>', '>='],
  ['==', '===', '!=', '!=='],
];

const MAX_EXPRESSION_LENGTH = 2000;

type Evaluate = (scope: Scope) => Operand;

export interface Expression {
  /** The values that it reads. */
  names: string[];
  /** Its literals, which the fuzzer tries as values. */
  constants: Operand[];
  /** Its value may change as time passes. */
  timed: boolean;
  /** It reads a name, the time, chance or the instance. */
  readsDevice: boolean;
  /** It reads none of those, nor `sofar()`. */
  constant: boolean;
  evaluate: Evaluate;
}

interface Found {
  names: Set<string>;
  constants: Operand[];
  chains: boolean;
  inField: boolean;
  functions: Set<string>;
}

const NOT_ALLOWED: Record<string, string> = {
  Compound:
    'Write exactly one expression; an operator may be missing. Text needs quotes of its own, as in "\'All is well\'".',
  MemberExpression: 'Expressions have no ".". Use a function, such as length(x), or an index, such as x[0].',
};

function literal({ value, raw }: jsep.Literal): Operand {
  if (value === null || value instanceof RegExp)
    throw invalidValue(`Expressions have no ${raw}. Use a number, text, true or false.`);
  if (typeof value === 'string') return unquote(raw);
  if (typeof value !== 'number') return value;
  if (/^0\d/.test(raw))
    throw invalidValue(
      `${raw} could be octal or decimal. Remove the leading zero, or put it in quotes as text.`,
    );
  if (Number.isNaN(value)) throw invalidValue(`${raw} has no digits. Add them.`);
  return /^(0[xob][\da-f_]+|[\d_]+)$/i.test(raw) ? fromInteger(BigInt(raw.replaceAll('_', ''))) : value;
}

function call({ callee, arguments: parameters }: jsep.CallExpression, found: Found): Evaluate {
  if (callee.type !== 'Identifier')
    throw invalidValue('Only a function can be called, by its bare name, such as min(a, b).');
  const { name } = callee as jsep.Identifier;
  const callable = FUNCTIONS.get(name);
  if (!callable)
    throw invalidValue(`Unknown function "${name}". ${suggest(name, [...FUNCTIONS.keys()], 'functions')}`);
  const { fewest, most } = callable;
  if (parameters.length < fewest || parameters.length > most) {
    const wanted =
      most === Infinity
        ? `at least ${count(fewest, 'argument')}`
        : `${fewest < most ? `${fewest} to ` : ''}${count(most, 'argument')}`;
    throw invalidValue(`${name}() takes ${wanted}, not ${parameters.length}.`);
  }
  found.functions.add(name);
  if (name === 'sofar' && !found.inField)
    throw invalidValue(
      'sofar() gives the bytes before a field, so it works only inside one, as in uint8(xor(sofar())).',
    );
  const [only] = parameters as jsep.CoreExpression[];
  if (name === 'crc' && only?.type === 'Literal') crcNamed(String(only.value));
  const rounds = name === 'floor' || name === 'ceil' || name === 'round';
  if (rounds && parameters.length === 1 && only?.type === 'BinaryExpression' && only.operator === '/') {
    const [left, right] = [compile(only.left, found), compile(only.right, found)];
    return (scope) => roundedQuotient(name, toNumeric(left(scope)), divisor(right(scope)));
  }
  const operands = parameters.map((parameter) => compile(parameter, found));
  return (scope) =>
    callable.run(
      operands.map((operand) => operand(scope)),
      scope,
    );
}

function operatorIn<T>(table: Map<string, T>, operator: string): T {
  const apply = table.get(operator);
  if (!apply)
    throw invalidValue(
      `Expressions have no "${operator}". The operators are: ${[...BINARY.keys()].join(' ')} && || ! ~ ? :`,
    );
  return apply;
}

/** The comparisons that stand in a row with this one, from the left. */
function chainOf(node: jsep.BinaryExpression): jsep.BinaryExpression[] {
  const left = node.left as jsep.CoreExpression;
  if (left.type !== 'BinaryExpression' || bracketed.has(left)) return [node];
  const goesOn = CHAINS.some(
    (operators) => operators.includes(node.operator) && operators.includes(left.operator),
  );
  return goesOn ? [...chainOf(left), node] : [node];
}

/** `x & 1 == 1` is `x & (1 == 1)`, which nobody means. */
function masksComparison({ operator, left, right }: jsep.BinaryExpression): boolean {
  const comparisons = ([left, right] as jsep.CoreExpression[]).filter(
    (side) =>
      side.type === 'BinaryExpression' && !bracketed.has(side) && CHAINS.flat().includes(side.operator),
  );
  return '&|^'.includes(operator) && comparisons.length === 1;
}

/** `a < b < c` is `a < b && b < c`, with `b` evaluated once. */
function chain(first: jsep.Expression, comparisons: jsep.BinaryExpression[], found: Found): Evaluate {
  const start = compile(first, found);
  const links = comparisons.map(
    ({ operator, right }) => [operatorIn(BINARY, operator), compile(right, found)] as const,
  );
  return (scope) => {
    let left = start(scope);
    return links.every(([holds, next]) => holds(left, (left = next(scope)), scope));
  };
}

function compile(tree: jsep.Expression, found: Found): Evaluate {
  const node = tree as jsep.CoreExpression;
  switch (node.type) {
    case 'Literal': {
      const value = literal(node);
      found.constants.push(value);
      return () => value;
    }
    case 'Identifier':
      found.names.add(node.name);
      return (scope) => scope.get(node.name);
    case 'UnaryExpression': {
      const [apply, operand] = [operatorIn(UNARY, node.operator), compile(node.argument, found)];
      return (scope) => apply(operand(scope));
    }
    case 'BinaryExpression': {
      const [first = node, ...more] = chainOf(node);
      if (found.chains && more.length > 0) return chain(first.left, [first, ...more], found);
      const [left, right] = [compile(node.left, found), compile(node.right, found)];
      if (node.operator === '&&') return (scope) => isTrue(left(scope)) && isTrue(right(scope));
      if (node.operator === '||') return (scope) => isTrue(left(scope)) || isTrue(right(scope));
      const apply = operatorIn(BINARY, node.operator);
      if (!found.chains || !masksComparison(node)) return (scope) => apply(left(scope), right(scope), scope);
      return (scope) => {
        scope.warn(
          `As in C, a comparison binds tighter than "${node.operator}". Add brackets, as in (x ${node.operator} 0x40) == 0x40.`,
        );
        return apply(left(scope), right(scope), scope);
      };
    }
    case 'ConditionalExpression': {
      const test = compile(node.test, found);
      const [consequent, alternate] = [compile(node.consequent, found), compile(node.alternate, found)];
      return (scope) => (isTrue(test(scope)) ? consequent(scope) : alternate(scope));
    }
    case 'CallExpression':
      return call(node, found);
    case 'ArrayExpression': {
      const items = node.elements.map((each) => compile(each ?? { type: 'Compound' }, found));
      return (scope) => listOfOperands(items.map((item) => item(scope)));
    }
    case 'MemberExpression': {
      if (!node.computed || typeof node.property.value === 'string') break;
      const [whole, index] = [
        compile(node.object, found),
        compile(node.property || { type: 'Compound' }, found),
      ];
      return (scope) => entryOf(whole(scope), index(scope));
    }
  }
  throw invalidValue(
    NOT_ALLOWED[node.type] ??
      'This is not part of the expression language. Use names, operators and functions.',
  );
}

function treeOf(text: string): jsep.Expression {
  try {
    return jsep(text);
  } catch (error) {
    const advice = /(?<![=!<>])=(?!=)/.test(text)
      ? 'Compare with "==".'
      : 'Check its operators, brackets and quotes.';
    throw invalidValue(`The expression can't be parsed: ${messageOf(error).split('\n')[0]}. ${advice}`);
  }
}

/** Without `chains`, `a < b < c` is `(a < b) < c`, as in C. */
export function parseExpression(text: string, { chains = true, inField = false } = {}): Expression {
  if (text.length > MAX_EXPRESSION_LENGTH) {
    throw invalidValue(
      `An expression has at most ${MAX_EXPRESSION_LENGTH} characters. Keep parts of it in "state".`,
    );
  }
  const found: Found = { names: new Set(), constants: [], functions: new Set(), chains, inField };
  const evaluate = compile(treeOf(text), found);
  const calls = (...names: string[]): boolean => names.some((name) => found.functions.has(name));
  const timed = calls('now', 'uptime');
  const readsDevice = found.names.size > 0 || timed || calls('random', 'randomInt', 'instance');
  return {
    names: [...found.names],
    constants: found.constants,
    timed,
    readsDevice,
    constant: !readsDevice && !calls('sofar'),
    evaluate,
  };
}

/** The values that a text reads; none if it is no expression. */
export function namesIn(text: string): string[] {
  try {
    return text === '' ? [] : parseExpression(text).names;
  } catch {
    return [];
  }
}
