// Reads types and names out of declarations.
import { asArguments, type Syntax } from './syntax.js';
import type { CType } from './values.js';

const TYPE_KINDS = [
  'PrimitiveType',
  'SizedTypeSpecifier',
  'TypeIdentifier',
  'ScopedTypeIdentifier',
  'TemplateType',
  'auto',
];
export const CLASS_KINDS = ['StructSpecifier', 'ClassSpecifier', 'UnionSpecifier'];
const NAME_KINDS = ['Identifier', 'FieldIdentifier', 'ScopedIdentifier', 'TypeIdentifier'];

export interface Declarator {
  name: string;
  /** The class in front of `::`. */
  owner?: string;
  type: CType;
  reference: boolean;
  isBitField?: boolean;
  /** One for each pair of brackets; undefined where they are empty. */
  dimensions: (Syntax | undefined)[];
  parameters?: Syntax;
  initializer?: Syntax;
}

/** A struct without a name goes by its place. */
export const className = (specifier: Syntax): string =>
  specifier.child('TypeIdentifier')?.text ??
  `${specifier.place.file}:${specifier.place.line}:${specifier.place.column}`;

function typeNode(declaration: Syntax): Syntax | undefined {
  return declaration.child(...TYPE_KINDS, ...CLASS_KINDS, 'EnumSpecifier');
}

export function typeOf(declaration: Syntax): CType {
  const node = typeNode(declaration);
  const name = !node
    ? 'auto'
    : CLASS_KINDS.includes(node.kind)
      ? className(node)
      : node.kind === 'EnumSpecifier'
        ? 'int'
        : node.name;
  const pointer = declaration.child('AbstractPointerDeclarator') !== undefined;
  const constant = declaration.child('const', 'constexpr') !== undefined;
  const [first, length] = node?.child('TemplateArgumentList')?.children ?? [];
  if (first && /^(unique|shared)_ptr$/.test(name)) return { ...typeOf(first), pointer: true };
  if (first && /^(vector|array|list|initializer_list)$/.test(name))
    return {
      name,
      pointer,
      constant,
      element: typeOf(first),
      length: length?.kind === 'TypeDescriptor' ? asArguments(length, true)[0] : length,
    };
  return { name, pointer, constant };
}

const isDeclarator = ({ kind }: Syntax): boolean =>
  NAME_KINDS.includes(kind) || (kind.endsWith('Declarator') && !kind.startsWith('Abstract'));

const unnamed = (type: CType): Declarator => ({ name: '', type, reference: false, dimensions: [] });

function read(top: Syntax, type: CType): Declarator {
  const result = unnamed(type);
  for (let node: Syntax | undefined = top; node; node = node.children.find(isDeclarator)) {
    if (NAME_KINDS.includes(node.kind)) {
      return {
        ...result,
        name: node.name,
        owner: node.kind === 'ScopedIdentifier' ? node.children.at(-2)?.name : undefined,
      };
    }
    if (node.kind === 'InitDeclarator')
      result.initializer = node.children.length > 1 ? node.children.at(-1) : undefined;
    else if (node.kind === 'PointerDeclarator') result.type = { ...type, pointer: true, constant: false };
    else if (node.kind === 'ReferenceDeclarator') result.reference = true;
    else if (node.kind === 'ArrayDeclarator') result.dimensions.unshift(node.children[1]);
    // One in brackets is a pointer to a function.
    else if (node.kind === 'FunctionDeclarator' && !node.child('ParenthesizedDeclarator'))
      result.parameters = node.child('ParameterList');
  }
  return result;
}

export function declaratorsOf(declaration: Syntax): Declarator[] {
  const [type, typed] = [typeOf(declaration), typeNode(declaration)];
  const after = declaration.children.slice(typed ? declaration.children.indexOf(typed) + 1 : 0);
  const declarators: Declarator[] = [];
  for (const node of after) {
    const last = declarators.at(-1);
    // A field's or a parameter's default stands beside it, where a variable's stands inside.
    const isDefault =
      last &&
      (declaration.kind === 'OptionalParameterDeclaration' ||
        (declaration.kind === 'FieldDeclaration' && !/^Field|Declarator$/.test(node.kind)));
    if (node.kind === 'BitfieldClause' && last) last.isBitField = true;
    else if (isDefault) last.initializer = node;
    else if (isDeclarator(node)) declarators.push(read(node, type));
  }
  return declarators;
}

export function parametersOf(list: Syntax): Declarator[] {
  return list.children
    .filter(({ text, kind }) => text !== 'void' && kind.includes('Declaration'))
    .map(
      (parameter) =>
        declaratorsOf(parameter)[0] ?? {
          ...unnamed(typeOf(parameter)),
          initializer:
            parameter.kind === 'OptionalParameterDeclaration' ? parameter.children.at(-1) : undefined,
        },
    );
}
