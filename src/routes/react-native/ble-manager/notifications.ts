import type { FoundCharacteristic } from '../../../central/gatt/discovery.js';
import { bytesOfHex, shortestUuid } from '../bytes.js';
import type { NativePhone } from '../native-phone.js';
import type { Emit } from '../native-types.js';
import type { RemoteDevice } from '../remote-device.js';
import { idOf } from './peripherals.js';

export function placeOf(
  { table = [] }: RemoteDevice,
  handle: number,
): { service: string; found: FoundCharacteristic } | undefined {
  for (const { uuid, characteristics } of table) {
    const found = characteristics.find((each) => each.handle === handle);
    if (found) return { service: uuid, found };
  }
  return undefined;
}

/** Turns one device's values into the library's events. */
export class Notifications {
  readonly #phone: NativePhone;
  readonly #device: RemoteDevice;
  readonly #emit: Emit;
  /** By handle: how many bytes make an event, and those so far. */
  readonly #buffers = new Map<number, { length: number; bytes: number[] }>();

  constructor(phone: NativePhone, device: RemoteDevice, emit: Emit) {
    this.#phone = phone;
    this.#device = device;
    this.#emit = emit;
  }

  /** A subscription without a buffer leaves an earlier one in place. */
  subscribed(handle: number, on: boolean, length: number): void {
    if (!on) this.#buffers.delete(handle);
    else if (length > 1) this.#buffers.set(handle, { length, bytes: [] });
  }

  /** Android empties the buffers, and keeps them for the next link. */
  linkEnded(): void {
    if (!this.#phone.isAndroid) this.#buffers.clear();
    for (const buffer of this.#buffers.values()) buffer.bytes = [];
  }

  tell(handle: number, hex: string): void {
    const place = placeOf(this.#device, handle);
    if (!place) return;
    const spelled = (uuid: string): string => (this.#phone.isAndroid ? uuid : shortestUuid(uuid));
    const tell = (value: number[]): void =>
      this.#emit('onDidUpdateValueForCharacteristic', {
        peripheral: idOf(this.#phone, this.#device),
        service: spelled(place.service),
        characteristic: spelled(place.found.uuid),
        value,
      });
    const buffer = this.#buffers.get(handle);
    if (!buffer) return tell(bytesOfHex(hex));
    buffer.bytes.push(...bytesOfHex(hex));
    while (buffer.bytes.length >= buffer.length) tell(buffer.bytes.splice(0, buffer.length));
  }
}
