// What a link needs before it may use an attribute (Core Vol 3 Part C 10.3.1).
import { AttError } from '../bluetooth/att.js';
import { GATT } from '../bluetooth/uuid.js';
import type { CharacteristicSpec } from '../scenario/device-spec.js';
import type { Access } from '../scenario/schema/pairing.js';
import type { Placed } from './attribute-table.js';
import type { LinkAccess } from './link-access.js';

/** The ATT error, or 0. */
export function denialOf(
  link: LinkAccess,
  { encrypted, authenticated }: CharacteristicSpec,
  access: Access,
): number {
  if (encrypted.length === 0 || !encrypted.includes(access)) return 0;
  const { protection } = link;
  if (!protection) return link.bond ? AttError.insufficientEncryption : AttError.insufficientAuthentication;
  return protection.authenticated || !authenticated?.includes(access)
    ? 0
    : AttError.insufficientAuthentication;
}

/** Descriptors can always be read, since an app needs them to know what there is. */
export function denialAt(link: LinkAccess, attribute: Placed, access: 'read' | 'write'): number {
  if (!attribute.owner) return denialOf(link, attribute.spec, access);
  if (access === 'read') return 0;
  return denialOf(
    link,
    attribute.owner.spec,
    attribute.spec.uuid === GATT.clientConfiguration ? 'subscribe' : access,
  );
}
