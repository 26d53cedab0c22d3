import { randomBytes } from 'node:crypto';
import type { Duplex } from 'node:stream';
import type { MatchRule } from '../../../dbus/match-rule.js';
import { MessageType, type Message } from '../../../dbus/message.js';
import type { Value } from '../../../dbus/signature.js';
import { Call, own, type Method, type Outgoing } from './call.js';
import { Connection } from './connection.js';
import { BUS_NAME, BUS_PATH, busInterfaces, noOwner } from './driver.js';
import { DBusError, standardError } from './errors.js';

const SERVICE_OWNER = ':1.0';
/** As on a system bus. */
const MAX_PENDING_CALLS = 128;

export interface Service {
  name: string;
  /** Throws if there is none. */
  methodFor(message: Message): Method;
  clientLeft(name: string): void;
  warn(message: string): void;
  /** For a fault of our own. */
  fail(error: unknown): void;
}

interface Client {
  name: string;
  connection: Connection;
  rules: MatchRule[];
  pendingCalls: number;
  /** By the serial of a call that the service made. */
  awaited: Map<number, (reply: readonly Value[] | DBusError) => void>;
}

/** A system bus with one service on it. */
export class Bus {
  readonly id = randomBytes(16).toString('hex');
  readonly #service: Service;
  readonly #connections = new Set<Connection>();
  readonly #clients = new Map<string, Client>();
  readonly #interfaces = busInterfaces(this);
  #lastClient = 0;
  #lastSerial = 0;

  constructor(service: Service) {
    this.#service = service;
  }

  get names(): string[] {
    return [BUS_NAME, this.#service.name, SERVICE_OWNER, ...this.#clients.keys()];
  }

  readonly ownerOf = (name: string): string | undefined =>
    name === this.#service.name
      ? SERVICE_OWNER
      : [BUS_NAME, SERVICE_OWNER].includes(name)
        ? name
        : this.#clients.get(name)?.name;

  rulesOf(name: string): MatchRule[] {
    return this.#clients.get(name)?.rules ?? [];
  }

  accept(socket: Duplex): void {
    let client: Client | undefined;
    const connection: Connection = new Connection(socket, this.id, {
      message: (message) => {
        if (client) this.#route(client, { ...message, sender: client.name });
        else client = this.#greet(connection, message);
      },
      closed: (why) => {
        this.#connections.delete(connection);
        if (why)
          this.#service.warn(
            `The D-Bus client ${client?.name ?? 'without a name'} was disconnected: ${why}.`,
          );
        if (client) this.#leave(client);
      },
    });
    this.#connections.add(connection);
  }

  close(): void {
    this.#clients.clear();
    for (const connection of this.#connections) connection.end();
  }

  /** From the service, to all who have a rule for it. */
  signal(path: string, name: string, member: string, signature: string, body: Value[]): void {
    this.#send(SERVICE_OWNER, { type: MessageType.signal, path, interface: name, member, signature, body });
  }

  /** From the service. Gives the reply's values, or the error. */
  ask(call: Omit<Outgoing, 'type'> & { destination: string }): Promise<readonly Value[] | DBusError> {
    return new Promise((resolve) => {
      const client = this.#clients.get(call.destination);
      if (!client) return resolve(noOwner(call.destination));
      client.awaited.set(this.#send(SERVICE_OWNER, { ...call, type: MessageType.method_call }), resolve);
    });
  }

  #greet(connection: Connection, { type, member, destination, serial }: Message): Client | undefined {
    if (type !== MessageType.method_call || member !== 'Hello' || destination !== BUS_NAME)
      return void connection.end('its first message was not Hello');
    const name = `:1.${++this.#lastClient}`;
    const client: Client = { name, connection, rules: [], pendingCalls: 0, awaited: new Map() };
    this.#clients.set(name, client);
    this.#send(BUS_NAME, {
      type: MessageType.method_return,
      destination: name,
      replySerial: serial,
      signature: 's',
      body: [name],
    });
    this.#announce('NameOwnerChanged', [name, '', name]);
    this.#announce('NameAcquired', [name], name);
    return client;
  }

  #leave({ name, awaited }: Client): void {
    if (!this.#clients.delete(name)) return;
    for (const settle of awaited.values()) settle(noOwner(name));
    this.#announce('NameOwnerChanged', [name, name, '']);
    this.#service.clientLeft(name);
  }

  #announce(member: string, body: string[], destination?: string): void {
    const signature = 's'.repeat(body.length);
    this.#send(BUS_NAME, {
      type: MessageType.signal,
      path: BUS_PATH,
      interface: BUS_NAME,
      member,
      destination,
      signature,
      body,
    });
  }

  #route(client: Client, message: Message): void {
    const { type, replySerial = 0, errorName = '', body } = message;
    if (type === MessageType.signal) this.#deliver(message);
    else if (type === MessageType.method_call) this.#call(client, message);
    else if (type === MessageType.method_return || type === MessageType.error) {
      client.awaited.get(replySerial)?.(type === MessageType.error ? new DBusError(errorName, '') : body);
      client.awaited.delete(replySerial);
    }
  }

  #call(client: Client, message: Message): void {
    const owner = this.ownerOf(message.destination ?? BUS_NAME);
    const from = owner === SERVICE_OWNER ? owner : BUS_NAME;
    const call = new Call(
      message,
      (answer) => void this.#send(from, answer),
      () => client.pendingCalls--,
    );
    try {
      if (++client.pendingCalls > MAX_PENDING_CALLS)
        throw standardError(
          'LimitsExceeded',
          'The maximum number of pending replies per connection has been reached',
        );
      call.perform(this.#methodFor(owner, message), (error) => this.#service.fail(error));
    } catch (error) {
      if (!(error instanceof DBusError)) throw error;
      call.fail(error);
    }
  }

  #methodFor(owner: string | undefined, message: Message): Method {
    const { destination, interface: name = BUS_NAME, member, signature } = message;
    if (owner === SERVICE_OWNER) return this.#service.methodFor(message);
    if (owner === undefined)
      throw standardError('ServiceUnknown', `The name ${destination} was not provided by any .service files`);
    if (owner !== BUS_NAME)
      throw standardError('AccessDenied', 'On this bus, clients may not call each other.');
    const method = own(own(this.#interfaces, name), member);
    if (!method) throw standardError('UnknownMethod', `${name} does not understand message ${member}`);
    if (signature === (method.in ?? '')) return method;
    throw standardError(
      'InvalidArgs',
      `Call to ${member} has wrong args (${signature}, expected ${method.in ?? ''})`,
    );
  }

  /** Gives the serial. */
  #send(sender: string, message: Outgoing): number {
    const serial = (this.#lastSerial = (this.#lastSerial % 0xffff_ffff) + 1);
    this.#deliver({ ...message, flags: Number(message.type !== MessageType.method_call), serial, sender });
    return serial;
  }

  #deliver(message: Message): void {
    if (message.destination !== undefined)
      return this.#clients.get(message.destination)?.connection.send(message);
    for (const { rules, connection } of this.#clients.values())
      if (rules.some((rule) => rule.matches(message, this.ownerOf))) connection.send(message);
  }
}
