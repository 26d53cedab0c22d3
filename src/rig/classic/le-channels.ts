// Credit-based channels on the links of bleno and noble, whose flow control they share.
import { BluerigError } from '../../bluetooth/errors.js';
import type { App } from '../../central/app.js';
import { Channel } from '../../classic/channel.js';
import { LeL2cap } from '../../classic/l2cap/credit.js';
import type { Acceptors } from '../../classic/l2cap/listeners.js';
import type { Peripheral } from '../../peripheral/peripheral.js';
import type { Clock } from '../../sim/clock.js';

const acceptorsByDevice = new WeakMap<Peripheral, Acceptors>();

function layerOn(
  link: { send(channel: number, pdu: Buffer): void },
  clock: Clock,
  peer: string,
  warn: (message: string) => void,
  acceptors: Acceptors,
): LeL2cap {
  return new LeL2cap(
    {
      clock,
      peer,
      le: true,
      hasRoom: true,
      warn,
      send: (channel, payload) => link.send(channel, Buffer.from(payload)),
    },
    acceptors,
  );
}

export function leAcceptorsOf(peripheral: Peripheral): Acceptors {
  const known = acceptorsByDevice.get(peripheral);
  if (known) return known;
  const acceptors: Acceptors = new Map();
  acceptorsByDevice.set(peripheral, acceptors);
  peripheral.onConnection = (connection) =>
    void (connection.channels = layerOn(
      connection,
      peripheral.clock,
      connection.address,
      peripheral.warn,
      acceptors,
    ));
  peripheral.connections.forEach(peripheral.onConnection);
  return acceptors;
}

export function openOnApp(app: App, psm: number, mtu: number | undefined): Promise<Channel> {
  const { link } = app.tree.session;
  const { clock, warn } = link.host;
  if (link.lost)
    throw new BluerigError('disconnected', `The app's state is "${app.state}". Wait until it is ready.`);
  const layer = (link.channels ??= layerOn(link, clock, app.address, warn, new Map())) as LeL2cap;
  return clock.wait(layer.connect(psm, mtu).then((conduit) => new Channel(conduit, true)));
}
