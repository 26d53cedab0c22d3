// A passkey travels outside the radio: a person reads it off one side's display, and types it into the other.
import type { Address } from '../bluetooth/address.js';
import type { Prompts } from '../host/pairing/user.js';
import type { Controller } from '../sim/controller.js';

/** The passkey that the one of `sides` with this address shows to `reader`. */
export function readDisplay<Side extends { controller: Controller }>(
  sides: ReadonlyMap<string, Side>,
  promptsOf: (side: Side) => Prompts,
  reader: Controller,
): (address: Address, signal: AbortSignal) => Promise<string> | undefined {
  return (address, signal) => {
    const side = [...sides.values()].find(({ controller }) => controller.hasAddress(address));
    return side && promptsOf(side).passkeyFor((peer) => reader.hasAddress(peer), signal);
  };
}
