// The credit-based channels that a device takes on its LE links.
import { leLayerOn } from '../host/l2cap/credit.js';
import type { Acceptors } from '../host/l2cap/listeners.js';
import type { Connection } from './connection.js';
import type { Peripheral } from './peripheral.js';

const acceptorsByDevice = new WeakMap<Peripheral, Acceptors>();

export function leAcceptorsOf(peripheral: Peripheral): Acceptors {
  const known = acceptorsByDevice.get(peripheral);
  if (known) return known;
  const acceptors: Acceptors = new Map();
  acceptorsByDevice.set(peripheral, acceptors);
  const equip = (connection: Connection): void =>
    void (connection.channels = leLayerOn(
      connection,
      peripheral.clock,
      connection.address,
      peripheral.warn,
      acceptors,
    ));
  peripheral.connectionListeners.add(equip);
  peripheral.connections.forEach(equip);
  return acceptors;
}
