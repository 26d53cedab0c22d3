// oxlint-disable-next-line no-restricted-imports -- as an entry point, this file stands above the rig
export { createHost, listenLe, openLeChannel, type HostOptions } from '../rig/classic/library.js';
export type { Channel } from './channel.js';
export type { InquiryResult } from './gap.js';
export type { ClassicHost, DiscoveryOptions, FoundService, InquiryOptions } from './host.js';
export type { Listener } from './listener.js';
export { ObexClient } from './obex/client.js';
export { FILE_TRANSFER, type FolderEntry } from './obex/folder-listing.js';
export type { ObexHeaders } from './obex/packet.js';
export { ObexError } from './obex/response.js';
export { serveObex, type ObexHandlers } from './obex/server.js';
export type { Peer } from './peer.js';
export type { ModemStatus, PortSettings } from './rfcomm/port-settings.js';
export type { SerialPort } from './rfcomm/serial-port.js';
export type { DataElement } from './sdp/element.js';
export type { RecordOptions, ServiceRecord } from './sdp/record.js';
