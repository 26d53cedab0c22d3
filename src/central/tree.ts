import { BluerigError, concerning, UnresolvedName } from '../bluetooth/errors.js';
import { shortUuid, tryParseUuid, type Uuid } from '../bluetooth/uuid.js';
import type { Clock } from '../sim/clock.js';
import { assignedName } from '../sim/stacks/names.js';
import { sameName, suggest } from '../text/suggest.js';
import { Characteristic } from './characteristic.js';
import type { Table } from './discovery.js';
import { pick } from './pick.js';
import type { Session } from './session.js';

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
export class Tree {
  readonly services: Service[];
  readonly characteristics: Characteristic[];
  readonly session: Session;
  readonly clock: Clock;
  /** The subscriptions that a program asked for, by the characteristic's key. They outlast the tree. */
  readonly wishes: Map<string, 'notify' | 'indicate' | 'none'>;
  /** Throws while the app can't take operations. */
  readonly #checkReady: () => void;
  readonly #byHandle: Map<number, Characteristic>;
  #valid = true;

  constructor(table: Table, session: Session, wishes: Tree['wishes'], checkReady: () => void) {
    this.session = session;
    this.clock = session.link.host.clock;
    this.wishes = wishes;
    this.#checkReady = checkReady;
    const isValid = (): boolean => this.valid;
    const included = (handles: number[]): Service[] =>
      this.services.filter(({ handle }) => handles.includes(handle));
    const serviceKey = numbering();
    this.services = table.map(({ characteristics, includes, ...found }) => {
      const [prefix, ownKey] = [serviceKey(found.uuid), numbering()];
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

  get valid(): boolean {
    return this.#valid && !this.session.link.lost && !this.clock.closed;
  }

  invalidate(): void {
    this.#valid = false;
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
    if (rest === undefined || this.services.some((each) => isCalled(each, service)))
      throw new BluerigError('not-found', message);
    throw new UnresolvedName(`${message} There is no service "${service}" either.`);
  }

  /** Queues a task, which runs only if this tree still holds by then. */
  enqueue<T>(task: () => Promise<T>): Promise<T> {
    return this.session.enqueue(() => {
      if (this.valid) return task();
      throw (
        this.session.link.lost ??
        new BluerigError(
          'disconnected',
          'The attributes were discovered anew. Try again once the app is ready.',
        )
      );
    });
  }

  /** An operation that a program asked for: time passes until it ends. */
  async perform<T>(subject: () => string, task: () => Promise<T>): Promise<T> {
    try {
      this.#checkReady();
      if (!this.valid) {
        throw new BluerigError(
          'disconnected',
          'This is from an earlier connection or discovery. Look it up again.',
        );
      }
      return await this.clock.wait(this.enqueue(task));
    } catch (error) {
      throw concerning(subject(), error);
    }
  }
}
