import type { Message } from '../../../dbus/message.js';
import { variant, type Value, type Variant } from '../../../dbus/signature.js';
import { own, type Method } from './call.js';
import { BUS_NAME } from './driver.js';
import { standardError } from './errors.js';
import { introspection, type Interface } from './introspection.js';

const [MANAGER, PROPERTIES, INTROSPECTABLE] = ['ObjectManager', 'Properties', 'Introspectable'].map(
  (name) => `${BUS_NAME}.${name}`,
) as [string, string, string];

type Signal = (path: string, name: string, member: string, signature: string, body: Value[]) => void;

function valuesOf({ properties = {} }: Interface, names = Object.keys(properties)): [string, Variant][] {
  return names.flatMap((name): [string, Variant][] => {
    const property = properties[name];
    const value = property?.get();
    return property && value !== undefined ? [[name, variant(property.type, value)]] : [];
  });
}

const withValues = (interfaces: Interface[]): Value => interfaces.map((each) => [each.name, valuesOf(each)]);

/** A service's objects, with the standard interfaces. The errors are those of BlueZ's D-Bus library. */
export class ObjectTree {
  readonly #signal: Signal;
  readonly #objects = new Map<string, Interface[]>();

  constructor(signal: Signal) {
    this.#signal = signal;
  }

  add(path: string, ...interfaces: Interface[]): void {
    const before = this.#objects.get(path);
    const standard = [
      this.#introspectable(path),
      ...(interfaces.some((each) => each.properties) ? [this.#properties(path)] : []),
    ];
    const added = before ? interfaces : standard.toSpliced(1, 0, ...interfaces);
    this.#objects.set(path, [...(before ?? []), ...added]);
    this.#signal('/', MANAGER, 'InterfacesAdded', 'oa{sa{sv}}', [path, withValues(added)]);
  }

  /** One interface, or else the object. */
  remove(path: string, name?: string): void {
    const all = this.#objects.get(path) ?? [];
    const removed = all.filter((each) => (name ?? each.name) === each.name).map((each) => each.name);
    if (removed.length === 0) return;
    if (name === undefined) this.#objects.delete(path);
    else
      this.#objects.set(
        path,
        all.filter((each) => each.name !== name),
      );
    this.#signal('/', MANAGER, 'InterfacesRemoved', 'oas', [path, removed]);
  }

  /** Says nothing of an interface that is no longer there. */
  changed(path: string, of: Interface, ...names: string[]): void {
    if (names.length === 0 || !this.#objects.get(path)?.includes(of)) return;
    const values = valuesOf(of, names);
    const gone = names.filter((name) => !values.some(([present]) => present === name));
    this.#signal(path, PROPERTIES, 'PropertiesChanged', 'sa{sv}as', [of.name, values, gone]);
  }

  methodFor({ path = '', interface: name, member, signature }: Message): Method {
    if (name === `${BUS_NAME}.Peer` && member === 'Ping') return { run() {} };
    const interfaces = this.#interfacesAt(path);
    const method = own(interfaces?.find((each) => each.name === name)?.methods, member);
    if (method && (method.in ?? '') === signature) return method;
    throw standardError(
      interfaces ? 'UnknownMethod' : 'UnknownObject',
      `Method "${member}" with signature "${signature}" on interface "${name ?? '(null)'}" doesn't exist\n`,
    );
  }

  #interfacesAt(path: string): Interface[] | undefined {
    if (path === '/') return [this.#introspectable(path), this.#manager];
    return (
      this.#objects.get(path) ??
      (this.#childrenOf(path).length > 0 ? [this.#introspectable(path)] : undefined)
    );
  }

  #childrenOf(path: string): string[] {
    const start = path === '/' ? path : `${path}/`;
    const below = [...this.#objects.keys()].filter((each) => each.startsWith(start));
    return [...new Set(below.map((each) => each.slice(start.length).replace(/\/.*/, '')))].sort();
  }

  readonly #manager: Interface = {
    name: MANAGER,
    methods: {
      GetManagedObjects: {
        out: 'a{oa{sa{sv}}}',
        run: () => [...this.#objects].map(([path, interfaces]) => [path, withValues(interfaces)]),
      },
    },
    signals: { InterfacesAdded: 'oa{sa{sv}}', InterfacesRemoved: 'oas' },
  };

  #introspectable(path: string): Interface {
    const run = (): string => introspection(this.#interfacesAt(path) ?? [], this.#childrenOf(path));
    return { name: INTROSPECTABLE, methods: { Introspect: { out: 's', run } } };
  }

  #properties(path: string): Interface {
    const named = (name: string): Interface => {
      const found = this.#objects.get(path)?.find((each) => each.name === name);
      if (!found) throw standardError('InvalidArgs', `No such interface '${name}'`);
      return found;
    };
    const get = (of: string, name: string): Variant => {
      const [, value] = valuesOf(named(of)).find(([each]) => each === name) ?? [];
      if (!value) throw standardError('InvalidArgs', `No such property '${name}'`);
      return value;
    };
    const set = (of: string, name: string, { signature, value }: Variant): void | Promise<void> => {
      const property = own(named(of).properties, name);
      if (!property) throw standardError('UnknownProperty', `No such property '${name}'`);
      if (!property.set) throw standardError('PropertyReadOnly', `Property '${name}' is not writable`);
      if (signature !== property.type)
        throw standardError('InvalidSignature', `Invalid signature for '${name}'`);
      return property.set(value as never);
    };
    return {
      name: PROPERTIES,
      methods: {
        Get: { in: 'ss', out: 'v', run: (call) => get(...call.args<[string, string]>()) },
        Set: { in: 'ssv', run: (call) => set(...call.args<[string, string, Variant]>()) },
        GetAll: { in: 's', out: 'a{sv}', run: (call) => valuesOf(named(...call.args<[string]>())) },
      },
      signals: { PropertiesChanged: 'sa{sv}as' },
    };
  }
}
