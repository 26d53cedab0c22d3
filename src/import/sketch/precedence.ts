// The grammar binds casts, comparisons and assignments otherwise than C++ does. This builds their trees again.

/** What is needed of a node of the syntax. */
interface Node<N> {
  readonly kind: string;
  readonly children: N[];
  /** Among the tokens. */
  readonly start: number;
  readonly end: number;
}

type Make<N> = (kind: string, start: number, end: number, children: N[]) => N;

const LEVELS = ['?', '||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'].map((each) =>
  each.split(' '),
);
const PREFIXES = /^(Cast|Unary|Pointer|Sizeof)Expression$/;
const INFIXES = /^(Binary|Assignment|Conditional)Expression$/;

export const isOperation = ({ kind }: { kind: string }): boolean => PREFIXES.test(kind) || INFIXES.test(kind);

/** An operand, or else the node of an operator. */
type Item<N> = { operand: N } | { prefix: N } | { infix: N; level: number };

export function reassociated<N extends Node<N>>(
  root: N,
  textAt: (index: number) => string,
  make: Make<N>,
  mendInner: (node: N) => N,
): N {
  const items: Item<N>[] = [];
  const flatten = (node: N): void => {
    const [first, last] = [node.children[0], node.children.at(-1)];
    if (last && PREFIXES.test(node.kind) && last.kind !== 'TypeDescriptor' && last.end === node.end) {
      items.push({ prefix: node });
      flatten(last);
    } else if (first && last && first !== last && INFIXES.test(node.kind)) {
      flatten(first);
      // An assignment shares the level of a condition.
      items.push({
        infix: node,
        level: Math.max(
          0,
          LEVELS.findIndex((all) => all.includes(textAt(first.end))),
        ),
      });
      flatten(last);
    } else items.push({ operand: mendInner(node) });
  };
  flatten(root);

  let at = 0;
  const operand = (): N => {
    const item = items[at++];
    if (!item || 'infix' in item) return root;
    if ('operand' in item) return item.operand;
    const [{ kind, start, children }, inner] = [item.prefix, operand()];
    return make(kind, start, inner.end, [...children.slice(0, -1), inner]);
  };
  const from = (least: number): N => {
    let left = operand();
    for (let item; (item = items[at]) && 'infix' in item && item.level >= least;) {
      at++;
      const [{ kind, children }, right] = [item.infix, from(item.level === 0 ? 0 : item.level + 1)];
      const middle = children
        .slice(1, -1)
        .map((each) => (isOperation(each) ? reassociated(each, textAt, make, mendInner) : mendInner(each)));
      left = make(kind, left.start, right.end, [left, ...middle, right]);
    }
    return left;
  };
  return from(0);
}
