// The folder listing object (IrOBEX 1.5, 9.1).

export const FOLDER_LISTING = 'x-obex/folder-listing';
/** The Target of the folder browsing service, which File Transfer uses. */
export const FILE_TRANSFER = Uint8Array.from(Buffer.from('f9ec7bc4953c11d2984e525400dc9e09', 'hex'));

export interface FolderEntry {
  name: string;
  folder: boolean;
  size?: number;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
const ESCAPES = new Map(Object.entries(ENTITIES).map(([name, character]) => [character, `&${name};`]));

export function writeListing(entries: FolderEntry[], hasParent: boolean): string {
  const lines = entries.map(
    ({ name, folder, size }) =>
      `<${folder ? 'folder' : 'file'} name="${name.replace(/[&<>"']/g, (character) => ESCAPES.get(character) ?? '')}"${size === undefined ? '' : ` size="${size}"`}/>`,
  );
  return [
    '<?xml version="1.0"?>',
    '<!DOCTYPE folder-listing SYSTEM "obex-folder-listing.dtd">',
    '<folder-listing version="1.0">',
    ...(hasParent ? ['<parent-folder/>'] : []),
    ...lines,
    '</folder-listing>',
    '',
  ].join('\n');
}

const unescape = (text: string): string =>
  text.replace(
    /&(?:#x([\da-f]{1,5})|#(\d{1,6})|([a-z]{2,4}));/gi,
    (whole, hex?: string, decimal?: string, name?: string) =>
      name ? (ENTITIES[name] ?? whole) : String.fromCodePoint(hex ? parseInt(hex, 16) : Number(decimal)),
  );

/** The entries are empty elements with attributes, so nothing more of XML is needed. Undefined for any other text. */
export function readListing(xml: string): FolderEntry[] | undefined {
  if (!xml.includes('<folder-listing')) return undefined;
  // No value may hold a "<", so each piece is one tag.
  return xml.split('<').flatMap((tag) => {
    const [, kind] = /^(file|folder)\s/.exec(tag) ?? [];
    const pairs = kind ? [...tag.matchAll(/\s([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g)] : [];
    const { name, size = '' } = Object.fromEntries(
      pairs.map(([, key = '', double, single]) => [key, unescape(double ?? single ?? '')] as const),
    );
    return name === undefined
      ? []
      : [{ name, folder: kind === 'folder', ...(/^\d+$/.test(size) && { size: Number(size) }) }];
  });
}
