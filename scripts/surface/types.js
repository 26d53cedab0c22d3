// The declarations of entry points as a list of facts, worded so that a break takes one away and an addition takes none.

import { API, ModuleKind, SymbolFlags, TypeFlags } from 'typescript/sync';
import { root } from '../fingerprint.js';

const COMPILER_OPTIONS = { strict: true, module: ModuleKind.NodeNext, types: ['node'] };
const FOREIGN = /\/node_modules\/|\.d\.cts$|^bundled:/;
const NOTHING = TypeFlags.Undefined | TypeFlags.Null | TypeFlags.Void;

const isOwn = (symbol) => symbol?.declarations.some(({ path }) => !FOREIGN.test(path)) ?? false;
const neededOf = (type) => type.getProperties().filter(({ flags }) => !(flags & SymbolFlags.Optional));
const opposite = (flow) => (flow === 'given' ? 'taken' : 'given');

/** A value is `taken` from the user's program or `given` to it. The first may widen, and the second may not. */
class Facts {
  lines = new Set();
  /** Exported types by id. Any other is described where it is used, so that it may be renamed. */
  names = new Map();
  #described = new Set();
  #checker;

  constructor(checker) {
    this.#checker = checker;
  }

  describeNamed(type, flow) {
    const name = this.names.get(type.id);
    if (this.#described.has(`${name} ${flow}`)) return;
    this.#described.add(`${name} ${flow}`);
    this.#describeMembers(name, type, flow, []);
  }

  describe(path, type, flow, above = []) {
    const members = type.isUnionType() ? type.getTypes() : [type];
    if (flow === 'given' && !members.some(({ flags }) => flags & (NOTHING | TypeFlags.Unknown)))
      this.lines.add(`${path} is always set`);
    for (const member of members) {
      if (flow === 'given' && member.flags & NOTHING) continue;
      if (this.names.has(member.id)) {
        this.lines.add(`${path}: ${this.names.get(member.id)}`);
        this.describeNamed(member, flow);
      } else if (!above.includes(member.id)) this.#describeMembers(path, member, flow, [...above, member.id]);
    }
  }

  #describeMembers(path, type, flow, above) {
    const checker = this.#checker;
    const symbol = type.getSymbol();
    const isObject = type.isObjectType() || type.isIntersectionType();
    const isLiteral = !symbol || symbol.name.startsWith('__');
    if (!isObject) return void this.lines.add(`${path}: ${checker.typeToString(type)}`);
    if (checker.isTupleType(type) || (!isLiteral && !isOwn(symbol) && !(symbol.flags & SymbolFlags.Method))) {
      // A module is named by its path, which differs from clone to clone.
      this.lines.add(`${path}: ${symbol?.name.replace(/^".*\//, '"') ?? 'tuple'}`);
      const parameters = type.isTypeReference() ? checker.getTypeArguments(type) : [];
      if (!/Array$|^Buffer$/.test(symbol?.name) || checker.isArrayType(type))
        parameters.forEach((each, at) => this.describe(`${path}<${at}>`, each, flow, above));
      return;
    }
    for (const signature of type.getCallSignatures()) this.#describeCall(path, signature, flow, above);
    for (const signature of type.getConstructSignatures())
      this.#describeCall(`new ${path}`, signature, flow, above);
    for (const base of type.isClassOrInterface() ? (type.getBaseTypes() ?? []) : []) {
      if (!isOwn(base.getSymbol())) this.lines.add(`${path} extends ${base.getSymbol()?.name}`);
      // Options that gain optional keys still take the type that they extend.
      else if (flow === 'taken' && this.names.has(base.id) && neededOf(type).length === neededOf(base).length)
        this.lines.add(`${path}: ${this.names.get(base.id)}`);
    }
    for (const { valueType } of type.getIndexInfos()) this.describe(`${path}[]`, valueType, flow, above);
    const properties = type.getProperties().filter((each) => isOwn(each) && !/^(#|__#)/.test(each.name));
    for (const property of properties) {
      const name = `${path}.${property.name.replace(/^__@(\w+).*/, '[Symbol.$1]')}`;
      this.lines.add(`${name} exists`);
      // A program only hands back an instance of our class; it never makes one.
      const isInstance = symbol?.flags & SymbolFlags.Class;
      this.describe(name, checker.getTypeOfSymbol(property), isInstance ? 'given' : flow, above);
    }
    const needed = properties.filter(({ flags }) => !(flags & SymbolFlags.Optional)).map(({ name }) => name);
    if (flow === 'taken' && properties.length > 0 && !(symbol?.flags & SymbolFlags.Class))
      this.lines.add(`${path} needs only { ${needed.sort((a, b) => a.localeCompare(b)).join(', ')} }`);
  }

  #describeCall(path, signature, flow, above) {
    const parameters = signature.getParameters();
    const needed = parameters.filter(({ valueDeclaration }) => {
      const node = valueDeclaration?.resolve();
      return !node?.questionToken && !node?.dotDotDotToken;
    });
    for (let count = flow === 'given' ? needed.length : Infinity; count <= parameters.length; count++)
      this.lines.add(`${path} can be called with ${count}`);
    for (const [at, parameter] of parameters.entries())
      this.describe(`${path}(${at})`, this.#checker.getTypeOfSymbol(parameter), opposite(flow), above);
    this.describe(`${path}()`, this.#checker.getReturnTypeOfSignature(signature), flow, above);
  }
}

/**
 * `entries` maps the name of each entry point to its declaration file. Only the types that `isKnown` are
 * called by their names, so that exporting one more doesn't reword the facts of an earlier release.
 */
export function typeFacts(entries, isKnown = () => true) {
  const files = Object.values(entries);
  const api = new API({ cwd: root });
  try {
    const { checker } = api.createProgram(files, COMPILER_OPTIONS).getProject();
    const facts = new Facts(checker);
    const [types, values] = [[], []];
    for (const [entry, file] of Object.entries(entries)) {
      for (const exported of checker.getExportsOfModule(checker.getSymbolOfSourceFile(file))) {
        const name = [entry, exported.name].join(' ');
        const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        facts.lines.add(`${name} is exported`);
        if (checker.getSymbolFlags(exported, true) & SymbolFlags.Value)
          values.push([name, checker.getTypeOfSymbol(symbol)]);
        if (symbol.flags & SymbolFlags.Type) types.push([name, checker.getDeclaredTypeOfSymbol(symbol)]);
      }
    }
    for (const [name, type] of types)
      if (type.isObjectType() && isKnown(`${String(name)} is exported`)) facts.names.set(type.id, name);
    for (const [name, type] of values) facts.describe(name, type, 'given');
    for (const [name, type] of types) {
      if (facts.names.has(type.id)) facts.describeNamed(type, 'given');
      else facts.describe(name, type, 'given');
    }
    return [...facts.lines];
  } finally {
    api.close();
  }
}
