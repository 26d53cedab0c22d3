// The library has up to four methods for each operation on an attribute, which differ in how they name it.
import type { Methods } from '../native-types.js';
import type { Attributes, CharacteristicPlace } from './attributes.js';
import { valueFor, type Operations } from './operations.js';

/** How many arguments lead to a characteristic, by the ending of a method's name. */
const PATHS = { ForDevice: 3, ForService: 2, '': 1 };

export function attributeMethods(attributes: Attributes, operations: Operations): Methods {
  const characteristics = (all: CharacteristicPlace[]): object[] =>
    all.map((each) => attributes.nativeCharacteristic(each));
  const methods: Methods = {
    servicesForDevice: (id: string) => attributes.services(id).map(attributes.nativeService),
    characteristicsForDevice: (id: string, uuid: string) =>
      characteristics(attributes.characteristics(attributes.service(id, uuid))),
    characteristicsForService: (id: number) =>
      characteristics(attributes.characteristics(attributes.serviceById(id))),
  };
  const add = (name: string, length: number, run: (path: unknown[], ...rest: never[]) => unknown): void => {
    methods[name] = (...given) => run(given.slice(0, length), ...given.slice(length));
  };
  const addForDescriptors = (ending: string, length: number): void => {
    add(`readDescriptor${ending}`, length, (path, id: string) =>
      operations.readDescriptor(attributes.descriptor(path), id),
    );
    add(`writeDescriptor${ending}`, length, (path, value: string, id: string) => {
      const place = attributes.descriptor(path);
      return operations.writeDescriptor(place, valueFor(place, value), id);
    });
  };
  for (const [ending, length] of Object.entries(PATHS)) {
    add(`readCharacteristic${ending}`, length, (path, id: string) =>
      operations.read(attributes.characteristic(path), id),
    );
    add(`writeCharacteristic${ending}`, length, (path, value: string, withResponse: boolean, id: string) => {
      const place = attributes.characteristic(path);
      return operations.write(place, valueFor(place, value), withResponse, id);
    });
    add(`monitorCharacteristic${ending}`, length, (path, id: string, type?: string) =>
      operations.monitor(attributes.characteristic(path), id, type),
    );
    add(`descriptors${ending || 'ForCharacteristic'}`, length, (path) =>
      attributes
        .descriptors(attributes.characteristic(path))
        .map((each) => attributes.nativeDescriptor(each)),
    );
    addForDescriptors(ending || 'ForCharacteristic', length + 1);
  }
  addForDescriptors('', 1);
  return methods;
}
