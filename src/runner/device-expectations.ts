import { fromUtf8 } from '../bluetooth/bytes.js';
import { mistake } from '../bluetooth/errors.js';
import type { Device } from '../peripheral/device.js';
import { plain } from '../scenario/literal.js';
import type { DeviceExpectation } from '../scenario/schema/expectations.js';
import { checkLength, compareValue, differs } from './compare.js';
import { Mismatch } from './results.js';

function checkState(device: Device, id: string, wanted: DeviceExpectation): Mismatch | undefined {
  const value = device.get(id);
  const bytes = value instanceof Uint8Array ? value : undefined;
  if (wanted.subscribers !== undefined)
    throw mistake(`"${id}" is state, which has no subscribers. Check its "value".`);
  if (wanted.hex && !bytes) throw mistake(`"${id}" is state that holds no bytes. Check its "value".`);
  return checkValue(id, wanted, { type: undefined, value, bytes });
}

function checkValue(
  id: string,
  wanted: DeviceExpectation,
  held: Parameters<typeof compareValue>[2],
): Mismatch | undefined {
  const value =
    held.value instanceof Uint8Array && typeof plain(wanted.value) === 'string'
      ? fromUtf8(held.value)
      : held.value;
  const mismatch = compareValue(`"${id}" on the device`, wanted, { ...held, value });
  if (mismatch && value instanceof Uint8Array && !wanted.hex)
    mismatch.hint = 'Give the characteristic a "format", or compare "hex".';
  return mismatch;
}

function checkAttribute(device: Device, id: string, wanted: DeviceExpectation): Mismatch | undefined {
  const slot = device.slot(id);
  if (!device.publishes(slot))
    return new Mismatch(`The firmware that is installed has no "${id}".`, `"${id}" exists`, 'it is missing');
  const {
    bytes,
    spec: { format: type },
  } = slot;
  return (
    (bytes.length === 0 ? undefined : checkLength(`"${id}" on the device`, wanted, type, bytes)) ??
    checkValue(id, wanted, { type, value: slot.decode(), bytes }) ??
    differs(`The number of subscribers to "${id}"`, wanted.subscribers, device.subscribers(id).length)
  );
}

export function checkDevice(device: Device, wanted: DeviceExpectation): Mismatch | undefined {
  const { id } = wanted;
  const wrongCount =
    differs('The number of connected centrals', wanted.centrals, device.centrals.length) ??
    differs('The number of bonds', wanted.bonds, device.bonds.length);
  if (wrongCount || id === undefined) return wrongCount;
  return device.isState(id) ? checkState(device, id, wanted) : checkAttribute(device, id, wanted);
}

/** A value that was never given has no bytes. It counts as 0, which a real app may not agree with. */
export function warningAbout(device: Device, { id, value }: DeviceExpectation): string | undefined {
  if (id === undefined || value === undefined || device.isState(id)) return undefined;
  const { bytes, spec } = device.slot(id);
  if (bytes.length > 0 || !spec.format?.width) return undefined;
  return `${device.id}: "${id}" has no bytes at all, and a ${spec.format.name} has ${spec.format.width}. Give it a "value" in the scenario, or compare "hex".`;
}
