import type { Address } from '../../bluetooth/address.js';
import { Status } from '../../bluetooth/status.js';
import { LE_COMMANDS } from '../commands/index.js';
import { CommandSet, type CommandWith, type Listing, type Outcome } from '../commands/registry.js';
import type { Controller } from '../controller.js';
import type { LinkEnd } from '../link.js';

export const DUAL_MODE = new CommandSet(LE_COMMANDS);
export const { on } = DUAL_MODE;

/** By its handle, or by the address at its other end. */
export function classicEnd(
  controller: Controller,
  named: { handle: number } | { address: Address },
): LinkEnd | undefined {
  return controller
    .linksOf('classic')
    .find(({ handle, peer }) =>
      'handle' in named ? handle === named.handle : peer.address === named.address,
    );
}

/** For a command that starts something on a link, and is answered by a status. */
export function onLink<Values extends { handle: number } | { address: Address }>(
  command: CommandWith<Values>,
  listedAt: Listing,
  run: (end: LinkEnd, values: Values) => Outcome,
): void {
  on(command, listedAt, 'status', (controller, values) => {
    const end = classicEnd(controller, values);
    return end ? run(end, values) : Status.unknownConnection;
  });
}
