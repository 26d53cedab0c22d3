// Object Push and File Transfer, on a tree in memory.
import { FILE_TRANSFER, FOLDER_LISTING, writeListing } from '../../host/obex/folder-listing.js';
import type { ObexHeaders } from '../../host/obex/packet.js';
import { ObexError } from '../../host/obex/response.js';
import type { ObexHandlers } from '../../host/obex/server.js';
import { MAX_OBJECT_BYTES } from '../../scenario/schema/classic.js';
import type { FileTree } from './file-tree.js';

/** Nothing is stored before the whole object is here, so an aborted Put changes nothing. */
async function whole({ length }: ObexHeaders, body: AsyncIterable<Buffer>): Promise<Buffer> {
  const tooLarge = (): ObexError =>
    new ObexError('entity-too-large', `An object has at most ${MAX_OBJECT_BYTES} bytes.`);
  if ((length ?? 0) > MAX_OBJECT_BYTES) throw tooLarge();
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of body) {
    if ((size += part.length) > MAX_OBJECT_BYTES) throw tooLarge();
    if (part.length > 0) parts.push(part);
  }
  if ((length ?? size) !== size)
    throw new ObexError('bad-request', `${length} bytes were announced, and ${size} came.`);
  return Buffer.concat(parts);
}

export function objectPush(tree: FileTree, inbox: readonly string[]): ObexHandlers {
  return {
    async put(headers, body) {
      const name = headers.name || 'unnamed';
      tree.find([...inbox, name]);
      const bytes = await whole(headers, body);
      for (let depth = 1; depth <= inbox.length; depth++) tree.makeFolder(inbox.slice(0, depth));
      tree.write([...inbox, tree.freeName(inbox, name)], bytes);
    },
  };
}

/** For one client, since each has its own current folder. */
export function fileTransfer(tree: FileTree, readOnly: boolean): ObexHandlers {
  let current: string[] = [];
  const toChange = (path: string[]): string[] => {
    if (readOnly) throw new ObexError('unauthorized', 'These files are read-only.');
    tree.find(path);
    return path;
  };
  return {
    target: FILE_TRANSFER,
    connect: () => void (current = []),
    async put(headers, body) {
      const path = toChange([...current, headers.name ?? '']);
      tree.write(path, await whole(headers, body));
    },
    get({ name, type }) {
      if (type?.toLowerCase() !== FOLDER_LISTING) return { body: tree.read([...current, name ?? '']) };
      const path = name ? [...current, name] : current;
      return { body: writeListing(tree.list(path), path.length > 0) };
    },
    delete: ({ name = '' }) => tree.delete(toChange([...current, name])),
    setPath({ name }, { up, create }) {
      if (up && current.length === 0) throw new ObexError('not-found', 'This is the root folder.');
      const path = [...(up ? current.slice(0, -1) : name ? current : []), ...(name ? [name] : [])];
      if (create && name && !tree.find(path)) tree.makeFolder(toChange(path));
      tree.folder(path);
      current = path;
    },
  };
}
