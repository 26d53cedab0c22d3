import { readAcl } from '../../bluetooth/acl.js';
import { NO_ADDRESS } from '../../bluetooth/address.js';
import { BluerigError, invalidValue } from '../../bluetooth/errors.js';
import { Events, PacketType, readConnectionComplete, Role } from '../../bluetooth/hci.js';
import type { World } from '../../rig/world.js';
import type { RealAdapter } from '../../runner/run-test.js';
import type { Air } from '../../sim/air.js';
import { LE_COMMANDS } from '../../sim/commands/index.js';
import { Controller } from '../../sim/controller.js';
import type { SeenEnd, SeenLink } from '../../sim/observer.js';
import { inRealTime } from '../../sim/time/wall-clock.js';
import type { OutsideHci } from './outside.js';

function seenLink(central: string, peripheral: string): SeenLink {
  const end = (name: string): SeenEnd => ({
    controller: { name },
    get link() {
      return link;
    },
  });
  const link: SeenLink = { central: end(central), peripheral: end(peripheral) };
  return link;
}

/** Stands in for a controller of our air, and passes its host's packets to one outside. Observers see them all the same. */
export class OutsideController extends Controller {
  readonly #outside: OutsideHci;
  readonly #ends = new Map<number, { own: SeenEnd; peer: SeenEnd }>();

  constructor(air: Air, name: string, outside: OutsideHci) {
    super(air, name, NO_ADDRESS, LE_COMMANDS);
    this.#outside = outside;
    outside.user = {
      lost: (error) => air.clock.abort(error),
      packet: (packet) => {
        this.#observe(packet, 'peer');
        this.deliver(packet);
      },
    };
  }

  override send(packet: Buffer): void {
    for (const observer of this.air.observers) observer.packet?.(this, 'fromHost', packet);
    this.#observe(packet, 'own');
    this.#outside.send(packet);
  }

  override reset(): void {
    this.#outside.reset().catch((error: unknown) => this.air.clock.abort(error));
  }

  override changeSignal(): void {
    this.air.clock.abort(
      invalidValue(`${this.name} is on a real radio, so its signal can't be changed from here.`),
    );
  }

  #observe(packet: Buffer, sender: 'own' | 'peer'): void {
    const acl = packet[0] === PacketType.acl ? readAcl(packet) : undefined;
    const made = readConnectionComplete(packet);
    const ended = Events.disconnectionComplete.read(packet);
    const encrypted = Events.encryptionChange.read(packet);
    if (made?.status === 0) {
      const isCentral = made.role === Role.central;
      const { central, peripheral } = isCentral
        ? seenLink(this.name, made.peerAddress)
        : seenLink(made.peerAddress, this.name);
      this.#ends.set(
        made.handle,
        isCentral ? { own: central, peer: peripheral } : { own: peripheral, peer: central },
      );
    }
    const end = this.#ends.get((acl ?? made ?? ended ?? encrypted)?.handle ?? -1)?.[sender];
    if (!end) return;
    for (const observer of this.air.observers) {
      if (acl) observer.carried?.(end, acl);
      else if (made?.status === 0) observer.connected?.(end.link);
      else if (encrypted?.enabled) observer.encrypted?.(end.link);
      else if (ended) observer.disconnected?.(end, ended.reason);
    }
  }
}

/** Puts one world's central on the outside controller, in real time. */
export function realAdapterOn(outside: OutsideHci, air: Air): RealAdapter {
  const leaveClock = air.clock.driver.join(inRealTime(air.clock));
  let taken = false;
  return {
    option: outside.option,
    realCentral(name) {
      if (taken)
        throw new BluerigError(
          'invalid-scenario',
          'One adapter is one central. Disconnect the first before you use a second.',
        );
      taken = true;
      return new OutsideController(air, name, outside);
    },
    // Said goodbye to, a device advertises again at once. A lost controller has been reported already.
    async release({ hosts: { apps } }: World) {
      await Promise.allSettled([...apps.values()].map((app) => app.disconnect()));
      leaveClock();
      outside.user = undefined;
      await outside.reset().catch(() => {});
    },
  };
}
