import type { PairingSettings } from '../../host/pairing/options.js';
import { METHODS, type PairingAnswer, type PairingPrompt } from '../../host/pairing/user.js';
import type { Agent } from './agents.js';
import type { Call } from './bus/call.js';
import type { DeviceProperties } from './device-properties.js';
import { bluezError } from './errors.js';
import type { System } from './system.js';

/** One device's pairings: those that a client asks for, and those that the device demands. */
export class Pairing {
  readonly #system: System;
  readonly #address: string;
  readonly #device: DeviceProperties;
  #request: Call | undefined;
  #prompt: { agent: Agent; refuse(): void } | undefined;
  #wasRefusedHere = false;

  constructor(system: System, address: string, device: DeviceProperties) {
    this.#system = system;
    this.#address = address;
    this.#device = device;
  }

  /** They follow the agents, which come and go during a link. */
  get settings(): PairingSettings {
    const [agent, system] = [(): Agent | undefined => this.#agent, this.#system];
    return {
      get io() {
        return agent()?.io ?? 'none';
      },
      get bonding() {
        return system.isPairable;
      },
      onPrompt: (prompt) => this.#ask(prompt),
    };
  }

  get requester(): string | undefined {
    return this.#request?.sender;
  }

  async pair(call: Call, connect: () => Promise<boolean>): Promise<void> {
    if (this.#request) throw bluezError('InProgress');
    if (this.#device.values.Bonded) throw bluezError('AlreadyExists');
    this.#request = call;
    try {
      if (!(await connect())) throw bluezError('ConnectionAttemptFailed');
      if (this.#request !== call) return;
      const { error, code } = await this.#system.ask({ do: 'bond', address: this.#address });
      if (error !== undefined)
        throw bluezError(code === 'disconnected' ? 'AuthenticationCanceled' : 'AuthenticationFailed');
      // The reply follows the discovery of services, behind which this waits.
      await this.#system.ask({ do: 'mtu', address: this.#address });
    } finally {
      if (this.#request === call) this.#request = undefined;
    }
  }

  /** True if only the end of the link can stop it, since no prompt is there to refuse. */
  cancel(): boolean {
    if (!this.#request) return false;
    const hasPrompt = this.#prompt !== undefined;
    this.#request.fail(bluezError('AuthenticationCanceled'));
    this.#request = undefined;
    this.closePrompt();
    return !hasPrompt;
  }

  /** True if the link ends too, as Linux ends it when the device refuses. */
  failed(): boolean {
    const endsLink = !this.#wasRefusedHere;
    this.closePrompt();
    this.#wasRefusedHere = false;
    return endsLink;
  }

  closePrompt(): void {
    this.#prompt?.agent.cancel();
    this.#prompt?.refuse();
    this.#prompt = undefined;
  }

  get #agent(): Agent | undefined {
    return this.#system.agents.of(this.requester);
  }

  async #ask(prompt: PairingPrompt): Promise<PairingAnswer> {
    const agent = this.#agent;
    if (!agent)
      this.#system.warn(
        `Pairing by ${METHODS[prompt.kind]} failed, since no agent is registered with BlueZ. Register an org.bluez.Agent1, or leave bluetoothctl running.`,
      );
    const answer = await this.#answer(agent, prompt);
    this.#wasRefusedHere = answer === false;
    return answer;
  }

  #answer(agent: Agent | undefined, prompt: PairingPrompt): PairingAnswer | Promise<PairingAnswer> {
    if (!agent) return false;
    // Asking to pair is consent enough.
    if (prompt.kind === 'consent' && this.#request) return true;
    return new Promise((resolve, reject) => {
      const open = (this.#prompt = { agent, refuse: () => resolve(false) });
      agent.ask(this.#device.path, prompt).then((answer) => {
        // A passkey stays on show until the pairing ends.
        if (this.#prompt === open && prompt.kind !== 'show') this.#prompt = undefined;
        resolve(answer);
      }, reject);
    });
  }
}
