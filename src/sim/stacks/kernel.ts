import { EventEmitter } from 'node:events';
import type { Address } from '../../bluetooth/address.js';
import { sameBytes } from '../../bluetooth/bytes.js';
import { Commands, Events, LE_META_EVENT, PacketType, readConnectionComplete } from '../../bluetooth/hci.js';
import { address, bytes, Layout, u16, u8 } from '../../bluetooth/layout.js';
import { LONGEST_LENGTH } from '../../bluetooth/phy.js';
import type { HciPort } from '../port.js';

/** One entry of the Load Long Term Keys command of Linux's management interface. */
const keyEntry = new Layout({
  address,
  addressType: u8,
  keyType: u8,
  central: u8,
  size: u8,
  diversifier: u16,
  random: bytes(8),
  key: bytes(16),
});
const LOAD_LONG_TERM_KEYS = 0x0013;
const KEY_ENTRY_BYTES = 36;
const FIRST_KEY_AT = 8;

/** The keys of bonded centrals. It is given from outside, since bleno has two sockets. */
export type KeyStore = Map<Address, { diversifier: number; random: Uint8Array; key: Uint8Array }>;

/**
 * The little of Linux that the stacks count on: the sockets of their native addon, and a kernel
 * that asks for long packets, takes bleno's pairing keys and gives them to the controller when it asks.
 */
export class Kernel {
  readonly #port: HciPort;
  readonly #keys: KeyStore | undefined;
  readonly #peers = new Map<number, Address>();
  #poll: (() => void) | undefined;

  constructor(port: HciPort, keys: KeyStore | undefined) {
    this.#port = port;
    this.#keys = keys;
  }

  /**
   * The stacks' only timer asks each second whether the adapter is up. Holding it until the
   * answer changes gives the same result, and an idle host then costs no events.
   */
  readonly holdPoll = (poll: () => void): void => {
    this.#poll = poll;
  };

  /** Stands in for `new BluetoothHciSocket()`. */
  createSocket(): EventEmitter {
    const socket = new EventEmitter();
    let management = false;
    const bind = (): number => {
      this.#port.attach({
        packet: (packet) => {
          if (packet[0] === PacketType.event && packet[1] === LE_META_EVENT) this.#serveKeys(packet);
          socket.emit('data', packet);
        },
        powerChanged: () => {
          this.#askForLongPackets();
          this.#poll?.();
        },
      });
      this.#askForLongPackets();
      return 0;
    };
    return Object.assign(socket, {
      bindRaw: bind,
      bindUser: bind,
      bindControl: () => void (management = true),
      start: () => {},
      stop: () => void (management || this.#port.attach(undefined)),
      setFilter: () => {},
      isDevUp: () => this.#port.powered,
      write: (packet: Buffer) => (management ? this.#loadKeys(packet) : this.#port.send(packet)),
    });
  }

  #askForLongPackets(): void {
    if (this.#port.powered) this.#port.send(Commands.leWriteDefaultDataLength.write(LONGEST_LENGTH));
  }

  #loadKeys(packet: Buffer): void {
    if (packet.readUInt16LE(0) !== LOAD_LONG_TERM_KEYS) return;
    for (let at = FIRST_KEY_AT; at < packet.length; at += KEY_ENTRY_BYTES) {
      const entry = keyEntry.read(packet.subarray(at, at + KEY_ENTRY_BYTES));
      if (entry) this.#keys?.set(entry.address, entry);
    }
  }

  #serveKeys(packet: Buffer): void {
    const connection = readConnectionComplete(packet);
    if (connection) this.#peers.set(connection.handle, connection.peerAddress);

    const request = Events.leLongTermKeyRequest.read(packet);
    if (!request || !this.#keys) return;
    const { handle } = request;
    const stored = this.#keys.get(this.#peers.get(handle) ?? '');
    this.#port.send(
      stored?.diversifier === request.diversifier && sameBytes(stored.random, request.random)
        ? Commands.leLongTermKeyReply.write({ handle, key: stored.key })
        : Commands.leLongTermKeyNegativeReply.write({ handle }),
    );
  }
}
