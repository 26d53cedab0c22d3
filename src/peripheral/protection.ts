// What a link needs before it may use an attribute (Core Vol 3 Part C 10.3.1).
import { AttError } from '../bluetooth/att.js';
import { GATT } from '../bluetooth/uuid.js';
import type { Placed } from './attribute-table.js';
import type { LinkAccess } from './link-access.js';

/** The ATT error, or 0. Descriptors can always be read, since an app needs them to know what there is. */
export function denialOf(link: LinkAccess, attribute: Placed, access: 'read' | 'write'): number {
  const { encrypted } = (attribute.owner ?? attribute).spec;
  if (encrypted.length === 0 || (attribute.owner && access === 'read')) return 0;
  const operation =
    attribute.owner && attribute.spec.uuid === GATT.clientConfiguration ? 'subscribe' : access;
  if (!encrypted.includes(operation) || link.encrypted) return 0;
  return link.peripheral.bonds.keys.has(link.address)
    ? AttError.insufficientEncryption
    : AttError.insufficientAuthentication;
}
