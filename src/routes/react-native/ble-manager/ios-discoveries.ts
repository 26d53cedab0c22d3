import type { Table } from '../../../central/gatt/discovery.js';
import type { RemoteDevice } from '../remote-device.js';

/**
 * The discoveries that are under way on iOS, on all devices. The library notes their progress by a service's UUID alone,
 * so the first to finish wipes the notes of other devices with that service.
 */
export class Discoveries {
  readonly #underWay = new Set<{ device: RemoteDevice; wiped: Set<string> }>();

  /** Returns false if the library has lost track of it. */
  async follow(device: RemoteDevice, discovery: Promise<Table>): Promise<boolean> {
    const own = { device, wiped: new Set<string>() };
    this.#underWay.add(own);
    const table = await discovery.finally(() => this.#underWay.delete(own));
    const uuids = table.filter(({ characteristics }) => characteristics.length > 0).map(({ uuid }) => uuid);
    if (uuids.some((uuid) => own.wiped.has(uuid))) return false;
    for (const other of this.#underWay)
      if (other.device !== device) for (const uuid of uuids) other.wiped.add(uuid);
    return true;
  }
}
