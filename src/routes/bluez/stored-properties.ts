import { isDeepStrictEqual } from 'node:util';
import type { Value } from '../../dbus/signature.js';
import type { Methods } from './bus/call.js';
import type { Interface, Property } from './bus/introspection.js';
import type { ObjectTree } from './bus/objects.js';

type Values = Record<string, Value | undefined>;

type Declared<T> = { type: string; value: T };

export type ValuesOf<All extends Record<string, Declared<unknown>>> = { [K in keyof All]: All[K]['value'] };

/** Declares a property by its D-Bus signature and its first value. */
export const property = <T>(type: string, value: T): Declared<T> => ({ type, value });

/** Declares a property that has no value at first. */
export const absent = <T>(type: string): Declared<T | undefined> => ({ type, value: undefined });

/** An interface whose properties are kept here. Whatever changes is signalled. */
export class StoredProperties<V extends Values> implements Interface {
  readonly name: string;
  readonly path: string;
  readonly properties: Record<string, Property>;
  readonly values: Readonly<V>;
  methods: Methods = {};
  readonly #objects: ObjectTree;

  /** The properties are listed in the order of `declared`. */
  constructor(objects: ObjectTree, path: string, name: string, declared: { [K in keyof V]: Declared<V[K]> }) {
    const all = Object.entries<Declared<unknown>>(declared);
    this.#objects = objects;
    this.path = path;
    this.name = `org.bluez.${name}`;
    this.values = Object.fromEntries(all.map(([key, { value }]) => [key, value])) as V;
    this.properties = Object.fromEntries(
      all.map(([key, { type }]) => [key, { type, get: () => this.values[key] }]),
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
