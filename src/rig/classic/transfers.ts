// One OBEX session for one piece of work, as steps and the console do it.
import { asUnresolved } from '../../bluetooth/errors.js';
import { ServiceClass } from '../../bluetooth/uuid.js';
import { ObexClient } from '../../classic/obex/client.js';
import { FILE_TRANSFER } from '../../classic/obex/folder-listing.js';
import type { World } from '../world.js';
import { closeChannel } from './terminal.js';
import { classicOf } from './world.js';

interface Parties {
  device?: string;
  central?: string;
}

/** The service and the folders on the way are not what was asked for. */
function unresolved(error: unknown): never {
  throw asUnresolved(error);
}

export async function withObex<T>(
  world: World,
  { device, central }: Parties,
  uuid: string,
  work: (client: ObexClient) => Promise<T>,
): Promise<T> {
  const { channel, giveBack } = await classicOf(world).open(central, { device, uuid }).catch(unresolved);
  const client = new ObexClient(channel);
  try {
    await client.connect(uuid === ServiceClass.fileTransfer ? { target: FILE_TRANSFER } : {});
    return await work(client);
  } finally {
    // The work's outcome stands, whatever becomes of the goodbye.
    await client.disconnect().catch(() => {});
    await closeChannel(channel);
    await giveBack();
  }
}

export function withFolder<T>(
  world: World,
  parties: Parties,
  folder: readonly string[],
  work: (client: ObexClient) => Promise<T>,
  create = false,
): Promise<T> {
  return withObex(world, parties, ServiceClass.fileTransfer, async (client) => {
    for (const name of folder) await client.setPath(name, { create }).catch(unresolved);
    return work(client);
  });
}
