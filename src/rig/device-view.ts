import type { World } from './world.js';

/** Returns a device's state and values, for `toJsonData`. */
export function deviceView(world: World, id: string): object {
  const device = world.device(id);
  const { values } = world.peripheral(id);
  const slots = values.ids
    .map((name) => [name, device.slot(name)] as const)
    .filter(([, slot]) => device.publishes(slot));
  return {
    address: device.address,
    centrals: device.centrals,
    state: Object.fromEntries(values.state),
    values: Object.fromEntries(
      slots.map(([name, slot]) => [
        name,
        {
          hex: slot.bytes,
          value: slot.spec.format && slot.operand,
          subscribers: device.subscribers(name),
          writes: device.writes(name),
        },
      ]),
    ),
  };
}
