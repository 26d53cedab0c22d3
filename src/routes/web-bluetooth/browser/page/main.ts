// The script that `bluerig serve` gives to pages.
import { io } from 'socket.io-client';
import type { PageSetup, Radio, RadioEvent, Reply } from '../../protocol.js';
import { automatic, WebBluetooth, type Choose, type Chooser } from '../bluetooth.js';
import { failure } from '../errors.js';
import { createUuids } from '../uuids.js';
import { bindingRadio } from './binding.js';
import { dialogChooser } from './dialog.js';

declare const bluerigSetup: PageSetup;
const { server, token, choose, names } = bluerigSetup;

function socketRadio(): Radio {
  // Not before the first call: the script may be injected into every frame.
  const socket = io(server, {
    path: '/web-bluetooth',
    transports: ['websocket'],
    query: token ? { token } : {},
    autoConnect: false,
    reconnection: false,
  });
  const addresses = new Set<string>();
  const unreachable: Reply = {
    error: `bluerig at ${server} is not running, or doesn't allow ${location.origin}. See --allow-origin.`,
  };
  let connecting: Promise<boolean> | undefined;
  const connect = (): Promise<boolean> =>
    (connecting ??= new Promise<boolean>((resolve) => {
      socket.off('connect').off('connect_error');
      socket
        .on('connect', () => resolve(true))
        .on('connect_error', () => resolve(false))
        .connect();
    }).finally(() => (connecting = undefined)));

  return {
    async call(call) {
      if (!socket.connected && !(await connect())) return unreachable;
      if (call.do === 'connect') addresses.add(call.address);
      return (socket.emitWithAck('call', JSON.stringify(call)) as Promise<Reply>).catch(() => unreachable);
    },
    onEvent(listener) {
      socket.on('event', (event: RadioEvent, taken: () => void) => {
        taken();
        listener(event);
      });
      socket.on('disconnect', () => addresses.forEach((address) => listener({ about: 'lost', address })));
    },
  };
}

const byQuery: Choose | undefined =
  choose === undefined
    ? undefined
    : (candidates) => candidates.find(({ name }) => choose === 'first' || name === choose);

const chooser: Chooser = (scan) => {
  if (navigator.userActivation?.isActive === false) {
    throw failure(
      'SecurityError',
      'requestDevice must be called while handling a user gesture, such as a click.',
    );
  }
  const answer = (globalThis as { bluerigChoose?: Choose }).bluerigChoose ?? byQuery;
  return (answer ? automatic(answer) : dialogChooser)(scan);
};

// A test's own rig wins over the tag that a page has for development.
if (!('bluerigReceive' in globalThis)) {
  const uuids = createUuids(names);
  Object.defineProperty(navigator, 'bluetooth', {
    value: new WebBluetooth(server === undefined ? bindingRadio() : socketRadio(), uuids, chooser),
    configurable: true,
  });
  Object.defineProperty(globalThis, 'BluetoothUUID', { value: uuids, configurable: true, writable: true });
}
