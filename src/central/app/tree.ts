import { notFound, UnresolvedName } from '../../bluetooth/errors.js';
import { shortUuid, tryParseUuid, type Uuid } from '../../bluetooth/uuid.js';
import { assignedName } from '../../sim/stacks/names.js';
import { sameName, suggest } from '../../text/suggest.js';
import type { Session } from '../gatt/session.js';
import type { Table } from '../gatt/discovery.js';
import { AttributeAccess, type SubscriptionRecords } from './attribute-access.js';
import { Characteristic } from './characteristic.js';
import { pick } from './pick.js';

export interface Service {
  readonly uuid: string;
  /** The assigned name, if it has one. */
  readonly name: string | undefined;
  readonly handle: number;
  readonly endHandle: number;
  readonly primary: boolean;
  readonly includes: readonly Service[];
  readonly characteristics: readonly Characteristic[];
  /** False once the link is lost or the attributes are discovered anew. */
  readonly valid: boolean;
}

/** Tells equal UUIDs apart by their turn. */
function numbering(): (uuid: Uuid) => string {
  const seen = new Map<Uuid, number>();
  return (uuid) => {
    seen.set(uuid, (seen.get(uuid) ?? 0) + 1);
    return `${uuid}#${seen.get(uuid)}`;
  };
}

const isCalled = ({ uuid, name }: Service | Characteristic, query: string): boolean =>
  uuid === tryParseUuid(query) || (name !== undefined && sameName(name, query));

/** The attributes as one discovery on one link found them. */
export class Tree extends AttributeAccess {
  readonly services: Service[];
  readonly characteristics: Characteristic[];
  readonly #byHandle: Map<number, Characteristic>;

  constructor(table: Table, session: Session, subscriptions: SubscriptionRecords, checkReady: () => void) {
    super(session, subscriptions, checkReady);
    const isValid = (): boolean => this.valid;
    const included = (handles: number[]): Service[] =>
      this.services.filter(({ handle }) => handles.includes(handle));
    const serviceKey = numbering();
    this.services = table.map(({ characteristics, includes, ...found }) => {
      const prefix = serviceKey(found.uuid);
      const ownKey = numbering();
      return {
        ...found,
        characteristics: characteristics.map(
          (each) => new Characteristic(each, `${prefix}/${ownKey(each.uuid)}`, this),
        ),
        get name() {
          return assignedName(found.uuid);
        },
        get includes() {
          return included(includes);
        },
        get valid() {
          return isValid();
        },
      };
    });
    this.characteristics = this.services.flatMap(({ characteristics }) => characteristics);
    this.#byHandle = new Map(this.characteristics.map((each) => [each.handle, each]));
  }

  at(handle: number): Characteristic | undefined {
    return this.#byHandle.get(handle);
  }

  matching(query: string): Characteristic[] {
    const slash = query.indexOf('/');
    const direct = this.characteristics.filter((each) => isCalled(each, query));
    if (direct.length > 0 || slash < 0) return direct;
    return this.services
      .filter((service) => isCalled(service, query.slice(0, slash)))
      .flatMap(({ characteristics }) =>
        characteristics.filter((each) => isCalled(each, query.slice(slash + 1))),
      );
  }

  find(query: string, index?: number): Characteristic {
    const matches = this.matching(query);
    if (matches.length > 0) return pick(matches, index, `"${query}" characteristic`);
    const known = new Set(
      this.characteristics.flatMap(({ uuid, name }) => [shortUuid(uuid), ...(name ? [name] : [])]),
    );
    const remedy = suggest(query, [...known], 'characteristics');
    const message = `There is no characteristic "${query}". ${remedy}`;
    if (this.services.some((each) => isCalled(each, query)))
      throw new UnresolvedName(`${message} A service has that name.`);
    const [service = '', rest] = query.split('/');
    if (rest === undefined || this.services.some((each) => isCalled(each, service))) throw notFound(message);
    throw new UnresolvedName(`${message} There is no service "${service}" either.`);
  }
}
