// The library's methods on the attributes of a connected device.
import type { FoundCharacteristic, FoundDescriptor } from '../../../central/gatt/discovery.js';
import type { Emit, Methods } from '../native-types.js';
import { bytesOfHex, hexOfBytes, shortestUuid, wholeUuid } from '../bytes.js';
import { Failure } from '../failure.js';
import type { NativePhone } from '../native-phone.js';
import { CONFIGURATION, Property, type RemoteDevice } from '../remote-device.js';
import { Rejection, rejectionOf } from './errors.js';
import { deviceWith, idOf } from './peripherals.js';

type Path = [id: string, service: string, characteristic: string];

/** The library takes 16 or 128 bits. */
export function uuidOf(given: string, kind: string): string {
  const uuid = String(given).length === 8 ? undefined : wholeUuid(given);
  if (uuid === undefined) throw new Rejection(`Invalid ${kind} UUID format: ${given}`);
  return uuid;
}

/** The native half takes a list, and nothing else that holds bytes. */
function checkBytes(bytes: unknown): void {
  if (!Array.isArray(bytes) || !bytes.every(Number.isFinite))
    throw new Rejection('The data must be a plain array of numbers. Use Array.from.');
}

export function connectedDevice(
  phone: NativePhone,
  id: string,
  iosText = 'Peripheral not found or not connected',
): RemoteDevice {
  const device = deviceWith(phone, id);
  if (device?.state === 'connected') return device;
  throw new Rejection(
    !phone.isAndroid ? iosText : device ? 'Peripheral not connected' : 'Peripheral not found',
  );
}

export function gattMethods(phone: NativePhone, emit: Emit): Methods {
  const { isAndroid } = phone;
  /** By device and handle: how many bytes make an event, and those so far. */
  const buffers = new Map<string, { length: number; bytes: number[] }>();

  function find([id, serviceUuid, given]: Path, property: number): [RemoteDevice, FoundCharacteristic] {
    const wanted = uuidOf(serviceUuid, 'service');
    const uuid = uuidOf(given, 'characteristic');
    const device = connectedDevice(phone, id, `Could not find peripheral with UUID ${id}`);
    const service = device.table?.find((each) => each.uuid === wanted);
    const all = service?.characteristics.filter((each) => each.uuid === uuid) ?? [];
    const found = all.find(({ properties }) => properties & property) ?? all[0];
    if (found) return [device, found];
    if (isAndroid) throw new Rejection(`Characteristic ${uuid} not found.`);
    const within = service ? `characteristic with UUID ${given} on service` : 'service';
    throw new Rejection(`Could not find ${within} with UUID ${serviceUuid} on peripheral with UUID ${id}`);
  }

  function findDescriptor(path: Path, given: string): [RemoteDevice, FoundDescriptor] {
    const uuid = uuidOf(given, 'descriptor');
    const [device, { descriptors }] = find(path, Property.read);
    const found = descriptors.find((each) => each.uuid === uuid);
    if (found) return [device, found];
    throw new Rejection(
      isAndroid
        ? `Read descriptor failed for ${uuid}`
        : `Could not find descriptor with UUID ${given} on peripheral with UUID ${path[0]}`,
    );
  }

  const explained = <T>(work: Promise<T>, device: RemoteDevice, action: string): Promise<T> =>
    work.catch((error: unknown) => {
      throw rejectionOf(error, phone, device, action);
    });

  const read = async (device: RemoteDevice, handle: number, action: string): Promise<number[]> =>
    bytesOfHex(await explained(phone.ask({ do: 'read', address: device.address, handle }), device, action));

  async function write(
    path: Path,
    bytes: number[],
    most: number,
    mode: 'request' | 'command',
  ): Promise<void> {
    checkBytes(bytes);
    const property = mode === 'request' ? Property.write : Property.writeWithoutResponse;
    const [device, found] = find(path, property);
    const { uuid, handle, properties } = found;
    if (!(most >= 1)) throw new Rejection('maxByteSize must be 1 or more.');
    if (isAndroid && !(properties & (Property.write | Property.writeWithoutResponse)))
      throw new Rejection('Write failed');
    if (mode === 'command' && phone.dropsCommand(found)) return;
    for (let at = 0; at === 0 || at < bytes.length; at += most) {
      const part = phone.ask({
        do: 'write',
        address: device.address,
        handle,
        hex: hexOfBytes(bytes.slice(at, at + most)),
        mode,
      });
      // On Android the library looks only at the last part's status.
      const overlook = (error: unknown): void => {
        if (
          !isAndroid ||
          at + most >= bytes.length ||
          !(error instanceof Failure) ||
          error.attCode === undefined
        )
          throw error;
        phone.warn(
          `On Android, react-native-ble-manager hides that a part of a write to ${uuid} was refused.`,
        );
      };
      await explained(part.catch(overlook), device, `Error writing ${uuid}`);
    }
  }

  async function setNotifying(path: Path, on: boolean, length = 1): Promise<void> {
    const [device, found] = find(path, Property.notify | Property.indicate);
    const key = `${device.id} ${found.handle}`;
    if (!isAndroid && !on && !device.notifying.has(found.handle)) return;
    const tell = (more: object): unknown =>
      isAndroid ||
      emit('onDidUpdateNotificationStateFor', {
        peripheral: idOf(phone, device),
        characteristic: shortestUuid(found.uuid),
        ...more,
      });
    const hasProperty = found.properties & (Property.notify | Property.indicate);
    const hasConfiguration = found.descriptors.some(({ uuid }) => uuid === CONFIGURATION);
    if (isAndroid && !hasConfiguration) throw new Rejection(`Set notification failed for ${found.uuid}`);
    if (isAndroid && !hasProperty)
      throw new Rejection(`Characteristic ${found.uuid} does not have NOTIFY or INDICATE property set`);
    if (on && length > 1) buffers.set(key, { length, bytes: [] });
    else buffers.delete(key);
    try {
      if (!hasProperty || !hasConfiguration)
        throw new Failure('att-error', 'The characteristic cannot notify.', hasProperty ? 0x0a : 0x06);
      await phone.setNotifying(device, found, on);
    } catch (error) {
      if (error instanceof Failure && error.attCode !== undefined)
        tell({ isNotifying: false, domain: 'CBATTErrorDomain', code: error.attCode });
      throw rejectionOf(error, phone, device, 'Error writing descriptor');
    }
    tell({ isNotifying: on });
  }

  phone.listeners.add((event) => {
    if (event.about !== 'value') return;
    const { device, handle, hex } = event;
    const service = device.table?.find(({ characteristics }) =>
      characteristics.some((each) => each.handle === handle),
    );
    const characteristic = service?.characteristics.find((each) => each.handle === handle);
    if (!service || !characteristic) return;
    const spelled = (uuid: string): string => (isAndroid ? uuid : shortestUuid(uuid));
    const tell = (value: number[]): void =>
      emit('onDidUpdateValueForCharacteristic', {
        peripheral: idOf(phone, device),
        service: spelled(service.uuid),
        characteristic: spelled(characteristic.uuid),
        value,
      });
    const buffer = buffers.get(`${device.id} ${handle}`);
    if (!buffer) return tell(bytesOfHex(hex));
    buffer.bytes.push(...bytesOfHex(hex));
    while (buffer.bytes.length >= buffer.length) tell(buffer.bytes.splice(0, buffer.length));
  });

  const methods = {
    read(...path: Path) {
      const [device, { uuid, handle, properties }] = find(path, Property.read);
      if (isAndroid && !(properties & Property.read)) throw new Rejection('Read failed');
      return read(device, handle, `Error reading ${uuid}`);
    },
    write: (id: string, service: string, uuid: string, bytes: number[], most: number) =>
      write([id, service, uuid], bytes, most, 'request'),
    writeWithoutResponse: (id: string, service: string, uuid: string, bytes: number[], most: number) =>
      write([id, service, uuid], bytes, most, 'command'),
    readDescriptor(id: string, service: string, characteristic: string, given: string) {
      const [device, { uuid, handle }] = findDescriptor([id, service, characteristic], given);
      return read(device, handle, `Error reading descriptor ${uuid}`);
    },
    writeDescriptor(id: string, service: string, characteristic: string, given: string, bytes: number[]) {
      const [device, { uuid, handle }] = findDescriptor([id, service, characteristic], given);
      checkBytes(bytes);
      if (!isAndroid && uuid === CONFIGURATION)
        throw new Rejection('iOS ends an app that writes 0x2902 itself. Use startNotification.');
      return explained(
        phone.ask({ do: 'write', address: device.address, handle, hex: hexOfBytes(bytes), mode: 'request' }),
        device,
        'Error writing descriptor',
      );
    },
    startNotification: (...path: Path) => setNotifying(path, true),
    startNotificationWithBuffer: (id: string, service: string, uuid: string, length: number) =>
      setNotifying([id, service, uuid], true, length),
    stopNotification: (...path: Path) => setNotifying(path, false),
  } satisfies Methods;

  // The parts of one write stay together.
  const turns = new Map<string, Promise<unknown>>();
  const inTurn =
    (method: Methods[string]) =>
    (...given: never[]): Promise<unknown> => {
      const id = String(given[0]);
      const device = deviceWith(phone, id);
      const wasConnected = device?.state === 'connected';
      const attempt = device?.attempt;
      const done = (turns.get(id) ?? Promise.resolve()).then(() => {
        if (device && wasConnected && device.attempt !== attempt)
          throw rejectionOf(new Failure('disconnected', ''), phone, device, '');
        return method(...given);
      });
      turns.set(
        id,
        done.catch(() => {}),
      );
      return done;
    };
  const queued: Methods = Object.fromEntries(
    Object.entries(methods).map(([name, method]) => [name, inTurn(method)]),
  );
  /** Android answers once it is queued, and tells of no failure after that. */
  function queueCommand(...given: never[]): void {
    checkBytes(given[3]);
    find(given.slice(0, 3) as unknown as Path, Property.writeWithoutResponse);
    inTurn(methods.writeWithoutResponse)(...given).catch((error: unknown) =>
      phone.warn(
        `On Android, react-native-ble-manager hides that a write without response failed: ${(error as Error).message}`,
      ),
    );
  }
  return isAndroid ? { ...queued, writeWithoutResponse: queueCommand } : queued;
}
