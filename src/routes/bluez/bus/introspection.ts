import { parseSignature, type Value } from '../../../dbus/signature.js';
import type { Methods } from './call.js';

export interface Property {
  type: string;
  /** Undefined while the object doesn't have it. */
  get(): Value | undefined;
  set?(value: never): void | Promise<void>;
}

export interface Interface {
  name: string;
  methods?: Methods;
  properties?: Record<string, Property>;
  /** Their signatures. */
  signals?: Record<string, string>;
}

const DOCTYPE = `<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
"http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">`;

const args = (signature = '', direction = ''): string =>
  parseSignature(signature)
    .map(
      (type, index) =>
        `<arg name="${direction || 'arg'}${index}" type="${type.signature}"${direction && ` direction="${direction}"`}/>`,
    )
    .join('');

function describe({ name, methods = {}, properties = {}, signals = {} }: Interface): string {
  const members = [
    ...Object.entries(methods).map(
      ([member, method]) =>
        `<method name="${member}">${args(method.in, 'in')}${args(method.out, 'out')}</method>`,
    ),
    ...Object.entries(signals).map(
      ([member, signature]) => `<signal name="${member}">${args(signature)}</signal>`,
    ),
    ...Object.entries(properties).map(
      ([member, property]) =>
        `<property name="${member}" type="${property.type}" access="${'set' in property ? 'readwrite' : 'read'}"></property>`,
    ),
  ];
  return `<interface name="${name}">${members.join('')}</interface>`;
}

/** No name here needs escaping. */
export const introspection = (interfaces: Interface[], children: string[]): string =>
  `${DOCTYPE}\n<node>${interfaces.map(describe).join('')}${children.map((name) => `<node name="${name}"/>`).join('')}</node>`;
