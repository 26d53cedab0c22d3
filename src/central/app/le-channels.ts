import { BluerigError } from '../../bluetooth/errors.js';
import { Channel } from '../../host/channel.js';
import { LeL2cap, leLayerOn } from '../../host/l2cap/credit.js';
import type { App } from './app.js';

export function openOnApp(app: App, psm: number, mtu: number | undefined): Promise<Channel> {
  const { link } = app.tree.connection;
  const { clock, warn } = link.host;
  if (link.lost)
    throw new BluerigError('disconnected', `The app's state is "${app.state}". Wait until it is ready.`);
  const layer = (link.channels ??= leLayerOn(link, clock, app.address, warn, new Map())) as LeL2cap;
  return clock.wait(layer.connect(psm, mtu).then((dataChannel) => new Channel(dataChannel, true)));
}
