import type { IoCapability } from '../../bluetooth/smp.js';
import type { Value } from '../../dbus/signature.js';
import { passkeyText, type PairingAnswer, type PairingPrompt } from '../../host/pairing/user.js';
import type { Bus } from './bus/bus.js';
import { own, type Call } from './bus/call.js';
import { DBusError } from './bus/errors.js';
import type { Interface } from './bus/introspection.js';
import { bluezError } from './errors.js';

const CAPABILITIES: Record<string, IoCapability> = {
  '': 'keyboardDisplay',
  DisplayOnly: 'display',
  DisplayYesNo: 'displayYesNo',
  KeyboardOnly: 'keyboard',
  NoInputNoOutput: 'none',
  KeyboardDisplay: 'keyboardDisplay',
};
const MAX_PASSKEY = 999_999;

/** A client's object that stands for the user in a pairing. */
export class Agent {
  readonly owner: string;
  readonly path: string;
  readonly io: IoCapability;
  readonly #bus: Bus;

  constructor(bus: Bus, owner: string, path: string, io: IoCapability) {
    this.#bus = bus;
    this.owner = owner;
    this.path = path;
    this.io = io;
  }

  async ask(device: string, { kind, passkey }: PairingPrompt): Promise<PairingAnswer> {
    if (kind === 'show') {
      void this.#call('DisplayPasskey', 'ouq', device, Number(passkey), 0);
      return true;
    }
    if (kind === 'compare')
      return !((await this.#call('RequestConfirmation', 'ou', device, Number(passkey))) instanceof DBusError);
    if (kind === 'consent')
      return !((await this.#call('RequestAuthorization', 'o', device)) instanceof DBusError);
    const reply = await this.#call('RequestPasskey', 'o', device);
    const [typed] = reply instanceof DBusError ? [] : reply;
    return (
      typeof typed === 'number' &&
      Number.isInteger(typed) &&
      typed >= 0 &&
      typed <= MAX_PASSKEY &&
      passkeyText(typed)
    );
  }

  cancel(): void {
    void this.#call('Cancel', '');
  }

  #call(member: string, signature: string, ...body: Value[]): Promise<readonly Value[] | DBusError> {
    return this.#bus.ask({
      destination: this.owner,
      path: this.path,
      interface: 'org.bluez.Agent1',
      member,
      signature,
      body,
    });
  }
}

/** AgentManager1. Each client has at most one agent. */
export class Agents implements Interface {
  readonly name = 'org.bluez.AgentManager1';
  readonly #onChange: (hasAny: boolean) => void;
  readonly #bus: Bus;
  /** The default one is first. */
  #agents: Agent[] = [];

  constructor(bus: Bus, onChange: (hasAny: boolean) => void) {
    this.#bus = bus;
    this.#onChange = onChange;
  }

  readonly methods = {
    RegisterAgent: { in: 'os', run: (call: Call) => this.#register(call) },
    UnregisterAgent: { in: 'o', run: (call: Call) => this.drop(this.#named(call).owner) },
    RequestDefaultAgent: {
      in: 'o',
      run: (call: Call) => void (this.#agents = [...new Set([this.#named(call), ...this.#agents])]),
    },
  };

  /** That client's own, or else the default one. */
  of(client?: string): Agent | undefined {
    return this.#agents.find(({ owner }) => owner === client) ?? this.#agents[0];
  }

  drop(client: string): void {
    if (this.of(client)?.owner !== client) return;
    this.#agents = this.#agents.filter(({ owner }) => owner !== client);
    this.#onChange(this.#agents.length > 0);
  }

  #register(call: Call): void {
    const [path, capability] = call.args<[string, string]>();
    const io = own(CAPABILITIES, capability);
    if (this.of(call.sender)?.owner === call.sender) throw bluezError('AlreadyExists');
    if (!io) throw bluezError('InvalidArguments');
    this.#agents.push(new Agent(this.#bus, call.sender, path, io));
    call.reply();
    this.#onChange(true);
  }

  #named(call: Call): Agent {
    const agent = this.of(call.sender);
    if (agent?.owner !== call.sender || agent.path !== call.args<[string]>()[0])
      throw bluezError('DoesNotExist');
    return agent;
  }
}
