import { GATT } from '../../../bluetooth/uuid.js';
import type { FoundDescriptor } from '../../../central/gatt/discovery.js';
import { bluezError } from '../errors.js';
import { property, StoredProperties } from '../stored-properties.js';
import type { AttLink } from './link.js';
import { AttributeValue, parseOptions, type Options } from './value.js';

export const childPath = (parent: string, kind: string, handle: number): string =>
  `${parent}/${kind}${handle.toString(16).padStart(4, '0')}`;

/** Gives its path. */
export function addDescriptor(
  link: AttLink,
  characteristic: string,
  { uuid, handle }: FoundDescriptor,
): string {
  const { objects } = link.system;
  const path = childPath(characteristic, 'desc', handle);
  const object = new StoredProperties(objects, path, 'GattDescriptor1', {
    UUID: property('s', uuid),
    Characteristic: property('o', characteristic),
    Value: property<Uint8Array>('ay', new Uint8Array()),
  });
  const value = new AttributeValue(link, handle, (Value) => object.update({ Value }, ['Value']));
  object.methods = {
    ReadValue: { in: 'a{sv}', out: 'ay', run: (call) => value.read(...call.args<[Options]>()) },
    WriteValue: {
      in: 'aya{sv}',
      run(call) {
        const [bytes, options] = call.args<[Uint8Array, Options]>();
        value.checkWritable();
        const { offset } = parseOptions(options);
        // Only StartNotify may.
        if (uuid === GATT.clientConfiguration) throw bluezError('NotPermitted');
        return value.write(bytes, 'request', offset);
      },
    },
  };
  objects.add(path, object);
  return path;
}
