import { BluerigError } from '../../bluetooth/errors.js';
import { Channel } from '../../host/channel.js';
import { LeL2cap, leLayerOn } from '../../host/l2cap/credit.js';
import { SecurityBlock } from '../../host/l2cap/listeners.js';
import type { App } from './app.js';

export function openOnApp(app: App, psm: number, mtu: number | undefined): Promise<Channel> {
  const { connection, security } = app.tree.session;
  const { clock, warn } = connection.host;
  if (connection.lost)
    throw new BluerigError('disconnected', `The app's state is "${app.state}". Wait until it is ready.`);
  const layer = (connection.channels ??= leLayerOn(
    connection,
    clock,
    app.address,
    warn,
    new Map(),
  )) as LeL2cap;
  const opening = layer.connect(psm, mtu).catch(async (error: unknown) => {
    if (!(error instanceof SecurityBlock) || connection.protection) throw error;
    await security.secure();
    return layer.connect(psm, mtu);
  });
  return clock.wait(opening.then((dataChannel) => new Channel(dataChannel, true)));
}
