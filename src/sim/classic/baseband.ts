import type { Address } from '../../bluetooth/address.js';
import {
  ACL_LINK,
  ClassicEvents,
  EXTENDED_RESPONSE_BYTES,
  GENERAL_INQUIRY,
  InquiryMode,
  NAME_BYTES,
  Scan,
  SCAN_INTERVAL_US,
  SLOT_US,
} from '../../bluetooth/classic-hci.js';
import { Role } from '../../bluetooth/hci.js';
import { Reason, Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';
import { type Bearer, Link, type LinkController, type LinkEnd } from '../link.js';
import type { Medium } from '../medium.js';
import { lossBetween, rssiBetween } from '../signal.js';
import { TimerGroup } from '../timer-group.js';
import { stateOf } from './link-state.js';

const connectionComplete = (controller: LinkController, address: Address, status: number, handle = 0): void =>
  void controller.emit(ClassicEvents.connectionComplete, {
    status,
    handle,
    address,
    linkType: ACL_LINK,
    encrypted: 0,
  });

export const CLASSIC: Bearer = {
  name: 'classic',
  buffers: { length: 1021, count: 16 },
  // The slots of a 3-DH1, 3-DH3 or 3-DH5 packet (Core Vol 2 Part B 6.7).
  airtimeUs: (size) => SLOT_US * (size <= 83 ? 1 : size <= 552 ? 3 : 5),
  payloadWithin: () => Infinity,
  announce: ({ controller, peer }, handle) =>
    connectionComplete(controller, peer.address, Status.success, handle),
};
/** The link is polled every 7.5 ms, and has the default supervision timeout of 20 s. */
export const POLLING = { interval: 6, latency: 0, timeout: 2000 };
const REPETITION_MODE = 1;
/** 11.25 ms in every 1.28 s. */
const SCAN_ACTIVITY: Uint8Array = Uint8Array.of(0x00, 0x08, 0x12, 0x00);

type PageAnswer = (status: number, becomesCentral?: boolean) => void;

/** Those on an air that answer inquiries or pages. */
const listening = new WeakMap<Medium, Set<Baseband>>();

/** The BR/EDR half of a controller, from one reset to the next. */
export class Baseband {
  readonly settings = {
    name: new Uint8Array(NAME_BYTES) as Uint8Array,
    acceptTimeout: 0x1fa0,
    pageTimeout: 0x2000,
    scan: 0,
    deviceClass: 0,
    inquiryMode: InquiryMode.standard as number,
    extendedResponse: new Uint8Array(EXTENDED_RESPONSE_BYTES) as Uint8Array,
    simplePairing: 0,
    linkPolicy: 0,
    // These are only kept: a device here always listens every 1.28 s, and has no audio.
    pageScanActivity: SCAN_ACTIVITY,
    inquiryScanActivity: SCAN_ACTIVITY,
    inquiryScanType: 0,
    pageScanType: 0,
    authenticationEnable: 0,
    voice: 0x0060,
  };
  /** The inquiries that it answers. */
  accessCodes = [GENERAL_INQUIRY];
  /** With any, only a device that passes one is reported. */
  filters: ((address: Address, deviceClass: number) => boolean)[] = [];
  readonly #controller: Controller;
  readonly #listening: Set<Baseband>;
  /** What is under way, each with its timers. */
  readonly #procedures = new Map<string, TimerGroup>();
  /** The pages that wait for this host's answer. */
  readonly #requests = new Map<Address, PageAnswer>();

  constructor(controller: Controller) {
    this.#controller = controller;
    this.#listening = listening.get(controller.air) ?? new Set();
    listening.set(controller.air, this.#listening);
  }

  /** Page 1 of the features: Secure Simple Pairing if the host has switched it on, and LE (Core Vol 2 Part C 3.3). */
  get hostFeatures(): Buffer {
    return Buffer.of(this.settings.simplePairing | 0b10, 0, 0, 0, 0, 0, 0, 0);
  }

  settingsChanged(): void {
    this.#listening[this.settings.scan === 0 ? 'delete' : 'add'](this);
  }

  stop(): void {
    this.#listening.delete(this);
    for (const key of this.#procedures.keys()) this.#end(key);
  }

  inquire(accessCode: number, length: number, most: number): number | void {
    const timers = this.#begin('inquiry');
    if (!timers) return Status.commandDisallowed;
    const reported = new Set<Baseband>();
    const complete = (): void => {
      this.#end('inquiry');
      this.#controller.emit(ClassicEvents.inquiryComplete, { status: Status.success });
    };
    const round = (): void => {
      for (const other of this.#listening) {
        if (!other.accessCodes.includes(accessCode)) continue;
        timers.after(this.#controller.random.below(SCAN_INTERVAL_US), () => {
          if (reported.has(other) || !this.#hears(other, Scan.inquiry) || !this.#report(other)) return;
          if (reported.add(other).size === most) complete();
        });
      }
    };
    for (let index = 0; index < length; index++) timers.after(index * SCAN_INTERVAL_US, round);
    timers.after(length * SCAN_INTERVAL_US, complete);
  }

  cancelInquiry(): number | void {
    if (!this.#end('inquiry')) return Status.commandDisallowed;
  }

  requestName(address: Address): number | void {
    const key = `name ${address}`;
    const timers = this.#begin(key);
    if (!timers) return Status.commandDisallowed;
    const report = (other?: Baseband): void => {
      this.#end(key);
      const status = other ? Status.success : Status.pageTimeout;
      if (other)
        this.#controller.emit(ClassicEvents.remoteHostFeatures, { address, features: other.hostFeatures });
      this.#controller.emit(ClassicEvents.remoteName, {
        status,
        address,
        name: other?.settings.name ?? new Uint8Array(),
      });
    };
    const end = this.#controller.linksOf('classic').find(({ peer }) => peer.address === address);
    if (!end) return this.#page(address, timers, report);
    timers.after(this.settings.pageTimeout * SLOT_US, report);
    end.link.send(end, 3, () => {
      const other = basebands.get(end.peer.controller);
      if (other && this.#procedures.get(key) === timers) report(other);
    });
  }

  /** Gives what follows the command's answer, or undefined if no name was asked for. */
  cancelName(address: Address): (() => void) | undefined {
    const cancelled = { status: Status.unknownConnection, address, name: new Uint8Array() };
    return this.#end(`name ${address}`)
      ? () => this.#controller.emit(ClassicEvents.remoteName, cancelled)
      : undefined;
  }

  connect(address: Address, allowsSwitch: boolean): number | void {
    const key = `page ${address}`;
    const timers = this.#isLinkedTo(address) ? undefined : this.#begin(key);
    if (!timers) return Status.connectionExists;
    const own = this.#controller;
    const fail = (status: number): void => {
      this.#end(key);
      connectionComplete(own, address, status);
    };
    this.#page(address, timers, (other) => {
      if (!other) return fail(Status.pageTimeout);
      const theirs = other.#controller;
      // It may not have noticed yet that its last link to this address is dead.
      for (const { peer, link } of this.#isLinkedTo(address) ? [] : theirs.linksOf('classic'))
        if (peer.controller === own) link.drop(Reason['supervision-timeout']);
      const settle: PageAnswer = (answer, becomesCentral) => {
        other.#requests.delete(own.publicAddress);
        const stillWanted = this.#procedures.get(key) === timers;
        const status = !stillWanted
          ? Status.acceptTimeout
          : this.#isLinkedTo(address)
            ? Status.connectionExists
            : answer;
        if (status === Status.success) {
          this.#end(key);
          // If both paged at once, this link answers both.
          other.#end(`page ${own.publicAddress}`);
          this.#requests.delete(address);
          const link = new Link(
            { controller: own, own: own.ownAddress(0), peerIdentity: theirs.ownAddress(0) },
            { controller: theirs, own: theirs.ownAddress(0), peerIdentity: own.ownAddress(0) },
            POLLING,
            CLASSIC,
          );
          if (becomesCentral && allowsSwitch) {
            stateOf(link).central = link.peripheral;
            reportRoles(link);
          }
          return link.establish();
        }
        if (basebandOf(theirs) === other) connectionComplete(theirs, own.publicAddress, status);
        if (stillWanted) fail(status);
      };
      other.#requests.set(own.publicAddress, settle);
      // The paged side's timer, which outlasts a page that is cancelled.
      own.air.clock.after(other.settings.acceptTimeout * SLOT_US, () => {
        if (other.#requests.get(own.publicAddress) === settle) settle(Status.acceptTimeout);
        else if (this.#procedures.get(key) === timers) fail(Status.acceptTimeout);
      });
      theirs.emit(ClassicEvents.connectionRequest, {
        address: own.publicAddress,
        deviceClass: this.settings.deviceClass,
        linkType: ACL_LINK,
      });
    });
  }

  /** Gives what follows the command's answer, or else the status with which it is refused. */
  cancelConnecting(address: Address): (() => void) | number {
    if (this.#end(`page ${address}`))
      return () => connectionComplete(this.#controller, address, Status.unknownConnection);
    return this.#isLinkedTo(address) ? Status.connectionExists : Status.unknownConnection;
  }

  requestFrom(address: Address): PageAnswer | undefined {
    return this.#requests.get(address);
  }

  #begin(key: string): TimerGroup | undefined {
    if (this.#procedures.has(key)) return undefined;
    const timers = new TimerGroup(this.#controller.air.clock);
    this.#procedures.set(key, timers);
    return timers;
  }

  #end(key: string): boolean {
    this.#procedures.get(key)?.cancelAll();
    return this.#procedures.delete(key);
  }

  #isLinkedTo(address: Address): boolean {
    return this.#controller.linksOf('classic').some(({ peer }) => peer.address === address);
  }

  #hears(other: Baseband, scan: number): boolean {
    const { random, signal } = this.#controller;
    return (
      other !== this &&
      this.#listening.has(other) &&
      (other.settings.scan & scan) !== 0 &&
      random.next() >= lossBetween(signal, other.#controller.signal)
    );
  }

  /** Tries each time that the other side listens, until the page timeout. */
  #page(address: Address, timers: TimerGroup, done: (other?: Baseband) => void): void {
    const attempt = (): void => {
      const other = [...this.#listening].find((each) => each.#controller.publicAddress === address);
      if (!other || !this.#hears(other, Scan.page)) return void timers.after(SCAN_INTERVAL_US, attempt);
      timers.cancelAll();
      done(other);
    };
    timers.after(this.#controller.random.below(SCAN_INTERVAL_US), attempt);
    timers.after(this.settings.pageTimeout * SLOT_US, done);
  }

  /** False if the filters keep it from the host. */
  #report(other: Baseband): boolean {
    const { publicAddress: address, signal } = other.#controller;
    const { deviceClass, extendedResponse: data } = other.settings;
    if (this.filters.length > 0 && !this.filters.some((passes) => passes(address, deviceClass))) return false;
    const own = this.#controller;
    const values = {
      responses: 1,
      address,
      repetitionMode: REPETITION_MODE,
      reserved: 0,
      deviceClass,
      clockOffset: 0,
      rssi: rssiBetween(signal, own.signal),
    };
    const { inquiryMode } = this.settings;
    if (inquiryMode === InquiryMode.standard) own.emit(ClassicEvents.inquiryResult, values);
    else if (inquiryMode === InquiryMode.withRssi || !data[0])
      own.emit(ClassicEvents.inquiryResultWithRssi, values);
    else own.emit(ClassicEvents.extendedInquiryResult, { ...values, data });
    return true;
  }
}

const basebands = new WeakMap<LinkController, Baseband>();

export function basebandOf(controller: Controller): Baseband {
  const known = basebands.get(controller);
  if (known) return known;
  const baseband = new Baseband(controller);
  basebands.set(controller, baseband);
  controller.onReset = () => {
    baseband.stop();
    basebands.delete(controller);
  };
  return baseband;
}

export const basebandAt = ({ controller }: LinkEnd): Baseband | undefined => basebands.get(controller);

export function reportRoles(link: Link): void {
  for (const end of link.ends) {
    const role = stateOf(link).central === end ? Role.central : Role.peripheral;
    end.controller.emit(ClassicEvents.roleChange, {
      status: Status.success,
      address: end.peer.address,
      role,
    });
  }
}
