import { declaratorsOf } from './declarations.js';
import type { Machine } from './machine.js';
import { binary } from './operators.js';
import { asArguments, type Syntax } from './syntax.js';
import { convert, truthOf, UNKNOWN, type Value } from './values.js';

type Flow = 'break' | 'continue' | { returned: Value } | undefined;

const isStatement = ({ kind }: Syntax): boolean => /(Statement|Loop|^Declaration)$/.test(kind);

/** Code that may or may not run. Whatever it touches becomes unknown; a way out of it, as in a check for errors, is not taken. */
function runUnderUnknownCondition(machine: Machine, at: Syntax, branches: (Syntax | undefined)[]): Flow {
  const { library } = machine;
  const flows = library.underCondition(library.unknownCondition ?? at.place, () =>
    branches.map((branch) => execute(machine, branch)),
  );
  machine.mayHaveReturned ||= flows.some((flow) => typeof flow === 'object');
  machine.exitsNotTaken += flows.filter((flow) => flow && flow !== 'continue').length;
  return undefined;
}

function block(machine: Machine, statements: Syntax[]): Flow {
  return machine.scoped(() => {
    for (const statement of statements) {
      const flow = execute(machine, statement);
      if (flow) return flow;
    }
    return undefined;
  });
}

function loop(
  machine: Machine,
  at: Syntax,
  condition: Syntax | undefined,
  body: Syntax | undefined,
  update?: Syntax,
): Flow {
  const isAlways = !condition || /^(\( )?(true|1)( \))?$/.test(condition.text);
  if (isAlways && !body?.tokens().some(({ text }) => /^(break|return|goto)$/.test(text)))
    return void machine.library.stall(at.place);
  const isIdle = machine.watchIdling();
  for (let first = true; ; first = false) {
    const truth =
      condition && !(first && at.kind === 'DoStatement') ? truthOf(machine.evaluate(condition)) : true;
    if (truth === false) return undefined;
    // Under an unknown condition, a counter is unknown after one round, and `while (1);` only stops a board that has failed.
    if (truth === undefined || (machine.library.unknownCondition && !first) || isIdle())
      return runUnderUnknownCondition(machine, at, [body, update]);
    const { exitsNotTaken } = machine;
    const flow = execute(machine, body);
    if (flow && flow !== 'continue') return flow === 'break' ? undefined : flow;
    // It tries until something works, which is taken to be at once.
    if (isAlways && machine.exitsNotTaken > exitsNotTaken) return undefined;
    machine.evaluate(update);
  }
}

function forLoop(machine: Machine, node: Syntax): Flow {
  const [, ...parts] = node.children;
  const body = parts.pop();
  // The tree has no semicolons, so those that stand before a part tell which one it is.
  const tokens = node.tokens();
  const roleOf = (part: Syntax): number =>
    tokens
      .slice(
        0,
        tokens.findIndex((token) => token === part.tokens()[0]),
      )
      .filter(({ text }) => text === ';').length;
  const [start, condition, update] = [0, 1, 2].map((role) => parts.find((part) => roleOf(part) === role));
  return machine.scoped(() => {
    execute(machine, start);
    return loop(machine, node, condition, body, update);
  });
}

function rangeLoop(machine: Machine, node: Syntax): Flow {
  const [variable] = declaratorsOf(node);
  const all = machine.evaluate(node.children.at(-2));
  const body = node.children.at(-1);
  if (!variable) return undefined;
  const type = machine.program.resolve(variable.type);
  return machine.scoped(() => {
    machine.bind(variable.name, { value: UNKNOWN, type });
    if (all.kind !== 'array') return runUnderUnknownCondition(machine, node, [body]);
    for (const cell of all.cells) {
      machine.bind(variable.name, variable.reference ? cell : { value: convert(cell.value, type), type });
      const flow = execute(machine, body);
      if (flow && flow !== 'continue') return flow === 'break' ? undefined : flow;
    }
    return undefined;
  });
}

function choose(machine: Machine, node: Syntax): Flow {
  const value = machine.evaluate(node.child('ConditionClause'));
  const cases =
    node.child('CompoundStatement')?.children.filter(({ kind }) => kind === 'CaseStatement') ?? [];
  const matches = cases.map((each) =>
    each.child('default') ? false : truthOf(binary('==', value, machine.evaluate(each.children[1]))),
  );
  const bodyOf = (all: Syntax[]): Syntax[] => all.flatMap(({ children }) => children.filter(isStatement));
  if (matches.includes(undefined)) return runUnderUnknownCondition(machine, node, bodyOf(cases));
  const start = matches.includes(true)
    ? matches.indexOf(true)
    : cases.findIndex((each) => each.child('default'));
  const flow = start < 0 ? undefined : block(machine, bodyOf(cases.slice(start)));
  return flow === 'break' ? undefined : flow;
}

/** `load(&x);` could declare a reference, if `load` were a type. */
function isCall(machine: Machine, { children: [name, declarator] }: Syntax): boolean {
  const isNamed = name?.kind === 'TypeIdentifier' || name?.kind === 'ScopedTypeIdentifier';
  return (
    isNamed &&
    declarator?.text.startsWith('(') === true &&
    !declarator.text.includes(') (') &&
    !machine.program.classes.has(name.name)
  );
}

function execute(machine: Machine, node: Syntax | undefined): Flow {
  if (!node) return undefined;
  return machine.step(node, (): Flow => {
    const { children } = node;
    switch (node.kind) {
      case 'CompoundStatement':
        machine.program.collectTypes(node);
        return block(machine, children);
      case 'Declaration':
      case 'EnumSpecifier':
        return void (isCall(machine, node)
          ? machine.evaluate(asArguments(node, true)[0])
          : machine.declare(node));
      case 'IfStatement': {
        const truth = truthOf(machine.evaluate(node.child('ConditionClause')));
        const otherwise = children.findIndex(({ kind }) => kind === 'else');
        const branches =
          otherwise < 0 ? [children.at(-1)] : [children[otherwise - 1], children[otherwise + 1]];
        return truth === undefined
          ? runUnderUnknownCondition(machine, node, branches)
          : execute(machine, branches[truth ? 0 : 1]);
      }
      case 'WhileStatement':
      case 'DoStatement':
        return loop(
          machine,
          node,
          node.child('ConditionClause', 'ParenthesizedExpression'),
          children.find(isStatement),
        );
      case 'ForStatement':
        return forLoop(machine, node);
      case 'ForRangeLoop':
        return rangeLoop(machine, node);
      case 'SwitchStatement':
        return choose(machine, node);
      case 'TryStatement':
        return execute(machine, node.child('CompoundStatement'));
      case 'ReturnStatement':
        return { returned: machine.evaluate(children[1]) };
      case 'BreakStatement':
        return 'break';
      case 'ContinueStatement':
        return 'continue';
      default:
        return void machine.evaluate(node.kind === 'ExpressionStatement' ? children[0] : node);
    }
  });
}

export function run(machine: Machine, body: Syntax): Value {
  const outer = machine.mayHaveReturned;
  machine.mayHaveReturned = false;
  const flow = execute(machine, body);
  const returned = typeof flow === 'object' ? flow.returned : UNKNOWN;
  const isSure = !machine.mayHaveReturned || returned.kind === 'library' || returned.kind === 'record';
  machine.mayHaveReturned = outer;
  return isSure ? returned : UNKNOWN;
}
