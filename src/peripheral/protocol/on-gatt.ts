// A protocol on characteristics: writes bring the commands, and notifications or indications the answers.

import { MAX_VALUE_BYTES } from '../../bluetooth/bytes.js';
import type { Path } from '../../scenario/problem.js';
import type { GattProtocolSpec } from '../../scenario/schema/protocol.js';
import type { Connection } from '../connection.js';
import type { Evaluator } from '../rules/evaluator.js';
import type { Slot } from '../values.js';
import { RuleTable } from './rule-table.js';
import { perform, ProtocolSession, type ProtocolClient, type Work } from './session.js';

const MAX_WAITING_WRITES = 10_000;

function clientOn(
  connection: Connection,
  { evaluator, path }: RuleTable,
  to: Slot,
  split: number | undefined,
): ProtocolClient {
  const { peripheral } = evaluator;
  const warn = (message: string): void => evaluator.warnAt(path, `${peripheral.spec.id}: ${message}`);
  const isReadable = (slot: Slot): boolean =>
    peripheral.table.publishing(slot)?.spec.properties.includes('read') ?? false;
  const hold = (bytes: Uint8Array, slot = to): void => {
    slot.bytes = bytes.length > MAX_VALUE_BYTES ? bytes.subarray(0, MAX_VALUE_BYTES) : bytes;
  };
  return {
    address: connection.address,
    sendsPackets: true,
    takesUnasked: () => connection.subscribesTo(to) || isReadable(to),
    warn,
    hold(bytes) {
      hold(bytes);
      peripheral.hooks.emit('change');
    },
    send(bytes, id) {
      const slot = id === undefined ? to : (peripheral.values.find(id) ?? to);
      hold(bytes, slot);
      if (connection.open && connection.subscribesTo(slot)) connection.sendMessage(slot, bytes, split);
      else if (connection.open && !isReadable(slot))
        warn(`an answer was lost, since the central has not subscribed to "${slot.spec.id}".`);
      peripheral.hooks.emit('change');
    },
  };
}

/** One central's writes are answered in order, also while a rule's delay keeps the device busy, and after the link has ended. */
class GattSession {
  readonly session: ProtocolSession;
  readonly #client: ProtocolClient;
  readonly #connection: Connection;
  readonly #waiting: Work[] = [];

  constructor(table: RuleTable, client: ProtocolClient, connection: Connection) {
    this.session = new ProtocolSession(table, client);
    this.#client = client;
    this.#connection = connection;
  }

  enqueue(work: Work): void {
    if (this.#waiting.length > MAX_WAITING_WRITES)
      return this.#client.warn(
        `a write was dropped, since ${MAX_WAITING_WRITES} were waiting for a delay to end.`,
      );
    if (this.#waiting.push(work) === 1) this.#goOn();
  }

  close(): void {
    this.session.close();
    if (this.#waiting.length === 0) this.session.endOfInput();
  }

  #goOn(): void {
    const { clock } = this.#connection.peripheral;
    for (let work; (work = this.#waiting[0]); this.#waiting.shift()) {
      const next = work;
      let busy: Promise<void> | undefined;
      clock.guard(() => (busy = perform(next)));
      const resume = (): void => {
        this.#waiting.shift();
        this.#goOn();
      };
      if (busy) return void busy.then(resume, resume);
    }
    if (!this.#connection.open) this.session.endOfInput();
  }
}

export function hookGattProtocol(evaluator: Evaluator, spec: GattProtocolSpec, path: Path): void {
  const { peripheral } = evaluator;
  const others = (spec.rules ?? []).flatMap(({ replyHex = [] }) => replyHex.flatMap((each) => each.to ?? []));
  const slots = [spec.from, spec.to ?? spec.from, ...others].map((id) =>
    id === undefined ? undefined : peripheral.values.find(id),
  );
  const [from, to] = slots;
  if (!to) throw new Error('The ids of a protocol were not checked.');
  for (const slot of new Set(slots))
    if (slot && !slot.protocols?.includes(spec)) (slot.protocols ??= []).push(spec);
  const table = new RuleTable(evaluator, spec, path);
  const sessions = new Map<string, GattSession>();
  peripheral.connectionListeners.add((connection) => {
    const served = new GattSession(table, clientOn(connection, table, to, spec.split), connection);
    sessions.set(connection.address, served);
    connection.closers.add(() => {
      if (sessions.get(connection.address) === served) sessions.delete(connection.address);
      served.close();
    });
  });
  peripheral.hooks.on('write', (slot, central, bytes) => {
    const served = slot === from ? sessions.get(central) : undefined;
    served?.enqueue(served.session.receive(bytes));
  });
  peripheral.hooks.on('subscribe', (slot, central) => {
    const served = slot === to ? sessions.get(central) : undefined;
    served?.enqueue(served.session.greet('subscribe'));
  });
  peripheral.hooks.on('unsubscribe', (slot, central) => {
    if (slot === to) sessions.get(central)?.session.unsubscribed();
  });
  if (!table.rules.some(({ on }) => on === 'read')) return;
  peripheral.hooks.on('read', (slot, central) => {
    const served = slot === to ? sessions.get(central) : undefined;
    return served && perform(served.session.answerRead());
  });
}
