// One OBEX session for one piece of work, as steps and the console do it.
import { asUnresolved } from '../../bluetooth/errors.js';
import { ServiceClass } from '../../bluetooth/uuid.js';
import type { Channel } from '../../host/channel.js';
import { ObexClient } from '../../host/obex/client.js';
import { FILE_TRANSFER } from '../../host/obex/folder-listing.js';
import { closeChannel } from './terminal.js';

/** Opens a channel to the service with this UUID. `giveBack` ends the link again if it was made for this. */
export type OpenService = (uuid: string) => Promise<{ channel: Channel; giveBack: () => Promise<void> }>;

/** The service and the folders on the way are not what was asked for. */
function unresolved(error: unknown): never {
  throw asUnresolved(error);
}

export async function withObex<T>(
  open: OpenService,
  uuid: string,
  work: (client: ObexClient) => Promise<T>,
): Promise<T> {
  const { channel, giveBack } = await open(uuid).catch(unresolved);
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
  open: OpenService,
  folder: readonly string[],
  work: (client: ObexClient) => Promise<T>,
  create = false,
): Promise<T> {
  return withObex(open, ServiceClass.fileTransfer, async (client) => {
    for (const name of folder) await client.setPath(name, { create }).catch(unresolved);
    return work(client);
  });
}
