// A passkey travels outside the radio: a person reads it off one side's display, and types it into the other.
import type { Address } from '../bluetooth/address.js';
import type { Peripheral } from '../peripheral/peripheral.js';
import type { Controller } from '../sim/controller.js';
import type { Hosts } from './hosts.js';

interface Displays {
  readonly peripherals: ReadonlyMap<string, Peripheral>;
  readonly hosts: Hosts;
}

type Shown = Promise<string> | undefined;

export function readDevice(
  { peripherals }: Displays,
  reader: Controller,
  address: Address,
  signal: AbortSignal,
): Shown {
  const device = [...peripherals.values()].find(({ controller }) => controller.hasAddress(address));
  return device?.pairing.prompts.passkeyFor((peer) => reader.hasAddress(peer), signal);
}

export function readCentral(
  { hosts: { centrals } }: Displays,
  reader: Peripheral,
  address: Address,
  signal: AbortSignal,
): Shown {
  const central = [...centrals.values()].find(({ controller }) => controller.hasAddress(address));
  return central?.phone.prompts.passkeyFor((peer) => reader.controller.hasAddress(peer), signal);
}
