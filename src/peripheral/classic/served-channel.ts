import { Reason } from '../../bluetooth/status.js';
import type { Channel } from '../../host/channel.js';
import { SerialPort } from '../../host/rfcomm/serial-port.js';
import type { Effect, Operation } from '../../sim/faults.js';
import type { Peripheral } from '../peripheral.js';

/** What is left to do of a fault once its delay has passed. A disconnection counts as a drop. */
export type Struck = Exclude<Effect, { kind: 'delay' | 'disconnect' }>;

export const sleep = ({ hooks }: Peripheral, delayUs: number): Promise<void> =>
  new Promise((resolve) => hooks.after(delayUs, resolve));

export function breakLink(
  peripheral: Peripheral,
  address: string,
  le: boolean,
  reason: number = Reason['low-resources'],
): void {
  if (le) peripheral.connections.find((each) => each.address === address)?.break(reason);
  else
    peripheral.controller
      .linksOf('classic')
      .find(({ peer }) => peer.address === address)
      ?.link.break(reason);
}

export async function strike(
  peripheral: Peripheral,
  on: Operation,
  address: string,
  le = false,
  service?: { id?: string; uuid?: string },
): Promise<Struck | undefined> {
  const effect = peripheral.faults.empty
    ? undefined
    : peripheral.faults.take(on, address, service && [{ id: service.id, uuid: service.uuid ?? '' }]);
  if (effect?.kind === 'delay') return void (await sleep(peripheral, effect.delayUs));
  if (effect?.kind !== 'disconnect') return effect;
  breakLink(peripheral, address, le, effect.reason);
  return { kind: 'drop' };
}

/** The device's side of one client's channel, with the faults that may strike it. */
export class ServedChannel {
  readonly peripheral: Peripheral;
  readonly channel: Channel;
  readonly #service: { id?: string; uuid?: string };
  readonly #le: boolean;

  constructor(
    peripheral: Peripheral,
    channel: Channel,
    service: { id?: string; uuid?: string },
    le: boolean,
  ) {
    this.peripheral = peripheral;
    this.channel = channel;
    channel.dropsLateWrites = true;
    this.#service = service;
    this.#le = le;
  }

  strike(on: Operation): Promise<Struck | undefined> {
    return strike(this.peripheral, on, this.channel.peer, this.#le, this.#service);
  }

  warn(message: string): void {
    this.peripheral.warn(`${this.peripheral.spec.id}: ${message}`);
  }

  /** What arrives, as far as faults on `write` let it. */
  async *input(): AsyncGenerator<Buffer> {
    const { channel } = this;
    for await (const chunk of channel as AsyncIterable<Buffer>) {
      const fault = await this.strike('write');
      if (fault?.kind === 'error' && channel instanceof SerialPort) await channel.reportLineError('framing');
      if (!fault || fault.kind === 'corrupt') yield fault ? this.peripheral.faults.corrupt(chunk, 0) : chunk;
    }
  }

  /** Settles once the channel has taken it, so that a client which doesn't read holds the device up. */
  async say(data: Uint8Array | string): Promise<void> {
    if (data.length === 0) return;
    const fault = await this.strike('notify');
    if (fault?.kind === 'drop' || !this.channel.writable) return;
    const bytes = Buffer.from(data);
    await new Promise((resolve) =>
      this.channel.write(fault ? this.peripheral.faults.corrupt(bytes, 0) : bytes, resolve),
    );
  }
}
