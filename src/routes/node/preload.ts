// `bluerig run` has every Node process below it import this first. The program's own noble or bleno
// then finds our socket in place of its native addon.
import type { EventEmitter } from 'node:events';
import Module from 'node:module';
import os from 'node:os';
import type { HciListener, HciPort } from '../../sim/port.js';
import { Kernel, type KeyStore } from '../../sim/stacks/kernel.js';
import { tcpTransport, type HciTransport } from '../hci/transport.js';

const ADDON = /^(@abandonware\/|@stoprocent\/)?bluetooth-hci-socket$/;
const STACK = /[\\/](noble|bleno)[\\/]lib[\\/]/;

class TcpPort implements HciPort {
  powered = true;
  #transport: HciTransport | undefined;
  #host: HciListener | undefined;

  attach(host: HciListener | undefined): void {
    this.#host = host;
    if (!host) {
      this.#transport?.close();
      this.#transport = undefined;
      return;
    }
    this.#transport ??= tcpTransport('127.0.0.1', Number(process.env.BLUERIG_HCI_PORT), {
      packet: (packet) => this.#host?.packet(packet),
      lost: () => {
        this.powered = false;
        console.error('bluerig: the rig has ended, so the adapter is off.');
      },
    });
  }

  send(packet: Buffer): void {
    if (this.powered) this.#transport?.write(packet);
  }
}

const keys: KeyStore = new Map();

function BluetoothHciSocket(): EventEmitter {
  return new Kernel(new TcpPort(), keys).createSocket();
}

const addon = Object.assign(BluetoothHciSocket, { loadDriver: () => BluetoothHciSocket });

// On any system the stacks are to use HCI. As in a rig, noble then updates connection parameters itself.
const systems = {
  noble: { ...os, platform: () => 'freebsd' },
  bleno: { ...os, platform: () => 'linux' },
};

type Load = (request: string, parent: { filename?: string } | undefined, isMain: boolean) => unknown;
const loader = Module as unknown as { _load: Load };
const stockLoad = loader._load;

loader._load = (request, parent, isMain) => {
  if (ADDON.test(request)) return addon;
  const stack = request === 'os' ? STACK.exec(parent?.filename ?? '')?.[1] : undefined;
  return stack ? systems[stack as keyof typeof systems] : stockLoad.call(Module, request, parent, isMain);
};
