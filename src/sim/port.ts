import type { Event } from '../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../bluetooth/layout.js';

/** The one boundary between a host and its controller: HCI packets, each with its H4 type byte. */
export interface HciPort {
  readonly powered: boolean;
  send(packet: Buffer): void;
  attach(host: HciListener | undefined): void;
}

export interface HciListener {
  packet(packet: Buffer): void;
  powerChanged(): void;
}

/** Shares a controller with bleno or noble, as the kernel's Classic stack does on Linux. */
export interface SecondHost {
  /** It sees each packet first. One that it takes, the other host doesn't get. */
  takes(packet: Buffer): boolean;
  powerChanged(): void;
}

/** Where a part of a controller sends its events. */
export interface EventSink {
  /** False if the host has masked it. */
  emit<F extends Fields>(event: Event<F>, values: ValuesOf<F>): boolean;
}
