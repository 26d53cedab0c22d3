import { isDeepStrictEqual } from 'node:util';
import type { Value } from '../../dbus/signature.js';
import type { Methods } from './bus/call.js';
import type { Interface, Property } from './bus/introspection.js';
import type { ObjectTree } from './bus/objects.js';

type Values = Record<string, Value | undefined>;

/** An interface whose properties are kept here. Whatever changes is signalled. */
export class StoredProperties<V extends Values> implements Interface {
  readonly name: string;
  readonly path: string;
  readonly properties: Record<string, Property>;
  readonly values: Readonly<V>;
  methods: Methods = {};
  readonly #objects: ObjectTree;

  /** `types` has them all, in the order in which they are listed. */
  constructor(objects: ObjectTree, path: string, name: string, types: Record<keyof V, string>, values: V) {
    this.#objects = objects;
    this.path = path;
    this.name = `org.bluez.${name}`;
    this.values = values;
    this.properties = Object.fromEntries(
      Object.entries<string>(types).map(([key, type]) => [key, { type, get: () => values[key] }]),
    );
  }

  /** Lets clients set it. By default the value is just stored. */
  allow<K extends keyof V & string>(key: K, set?: (value: V[K]) => void | Promise<void>): this {
    Object.assign(this.properties[key] ?? {}, {
      set: set ?? ((value: V[K]) => this.update({ ...this.values, [key]: value })),
    });
    return this;
  }

  /** In one signal. Those in `always` count as changed even with the same value. */
  update(changes: Partial<V>, always: (keyof V)[] = []): void {
    const names = Object.keys(changes).filter(
      (key) => always.includes(key) || !isDeepStrictEqual(changes[key], this.values[key]),
    );
    Object.assign(this.values, changes);
    this.#objects.changed(this.path, this, ...names);
  }
}
