import type { WriteMode } from '../remote-device.js';
import type { Path } from './lookup.js';

/** What the library does with one device on both platforms. It outlasts the device's links, as the library's state does. */
export interface Link {
  discover(uuids: string[]): Promise<unknown>;
  readRssi(): Promise<unknown>;
  read(path: Path): Promise<unknown>;
  write(path: Path, parts: [string, ...string[]], mode: WriteMode, sleepMs: number): Promise<unknown>;
  readDescriptor(path: Path, uuid: string): Promise<unknown>;
  writeDescriptor(path: Path, uuid: string, hex: string): Promise<unknown>;
  /** With a `length` above 1, each event has that many bytes. */
  setNotifying(path: Path, on: boolean, length: number): Promise<unknown>;
  notified(handle: number, hex: string): void;
  /** Fails the calls that the library fails when a link ends. */
  end(error: unknown): void;
}
