// The credit-based channels that a device takes on its LE links.
import { leLayerOn } from '../host/l2cap/credit.js';
import type { Acceptors } from '../host/l2cap/listeners.js';
import type { Peripheral } from './peripheral.js';

const acceptorsByDevice = new WeakMap<Peripheral, Acceptors>();

export function leAcceptorsOf(peripheral: Peripheral): Acceptors {
  const known = acceptorsByDevice.get(peripheral);
  if (known) return known;
  const acceptors: Acceptors = new Map();
  acceptorsByDevice.set(peripheral, acceptors);
  peripheral.onConnection = (connection) =>
    void (connection.channels = leLayerOn(
      connection,
      peripheral.clock,
      connection.address,
      peripheral.warn,
      acceptors,
    ));
  peripheral.connections.forEach(peripheral.onConnection);
  return acceptors;
}
