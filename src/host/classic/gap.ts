// Finding, naming and paging (Core Vol 3 Part C 4 to 7).
import type { Address } from '../../bluetooth/address.js';
import { fromUtf8, hexNumber, toUtf8 } from '../../bluetooth/bytes.js';
import {
  ClassicCommands as Classic,
  ClassicEvents,
  Conditions,
  GENERAL_INQUIRY,
  InquiryMode,
  LinkPolicy,
  Scan,
  SCAN_INTERVAL_US,
} from '../../bluetooth/classic-hci.js';
import { DEVICE_KINDS, kindOf, type DeviceKind } from '../../bluetooth/device-class.js';
import { BluerigError } from '../../bluetooth/errors.js';
import { readExtendedResponse, writeExtendedResponse } from '../../bluetooth/extended-inquiry.js';
import { Status } from '../../bluetooth/status.js';
import type { Uuid } from '../../bluetooth/uuid.js';
import { ANSWER_TIMEOUT_US, PendingAnswers, TaskQueue } from '../pending-answers.js';
import type { HciHost } from './hci-host.js';

export interface Identity {
  name: string;
  deviceClass: number;
  discoverable: boolean;
  connectable: boolean;
}

export interface InquiryResult {
  address: string;
  name: string | undefined;
  class: number;
  kind: DeviceKind | undefined;
  rssi: number;
  /** As its extended response lists them. */
  services: string[];
}

const PAGING = { repetitionMode: 1, reserved: 0, clockOffset: 0 };
const ALL_PACKET_TYPES = 0xcc18;
const STAY_PERIPHERAL = 1;
const REFUSALS: Record<number, string> = {
  [Status.limitedResources]: 'it has all the connections that it takes',
  [Status.unacceptableAddress]: "it doesn't take this address",
};

function pagingError(address: Address, status: number): BluerigError {
  if (status === Status.pageTimeout)
    return new BluerigError(
      'timeout',
      `${address} did not answer the page. It may be off, out of range or not connectable.`,
    );
  if (status === Status.acceptTimeout)
    return new BluerigError('timeout', `${address} answered the page, but did not accept it in time.`);
  return new BluerigError(
    'refused',
    `${address} rejected the connection: ${REFUSALS[status] ?? `its reason is ${hexNumber(status)}`}.`,
  );
}

export class Gap {
  /** Decides on each page: call `answer` with a status, or never. */
  onPage: (address: Address, answer: (status: number) => void) => void = () => {};
  readonly #hci: HciHost;
  readonly #waits: PendingAnswers<{ status: number; name?: Uint8Array }>;
  /** A controller has one inquiry, and one request for a name, at a time. */
  readonly #turns = new TaskQueue();
  #found = new Map<Address, InquiryResult>();

  constructor(hci: HciHost) {
    this.#hci = hci;
    this.#waits = new PendingAnswers(hci.surroundings.clock);
    hci.onEvent = (packet) => this.#receive(packet);
  }

  async configure(
    { name, deviceClass, discoverable, connectable }: Identity,
    services: readonly Uuid[],
    simplePairing: boolean,
  ): Promise<void> {
    await Promise.all([
      this.#hci.command(Classic.writeSimplePairing, { value: Number(simplePairing) }),
      this.#hci.command(Classic.writeDefaultLinkPolicy, { value: LinkPolicy.roleSwitch | LinkPolicy.sniff }),
      this.#hci.command(Classic.writeName, { value: toUtf8(name) }),
      this.#hci.command(Classic.writeDeviceClass, { value: deviceClass }),
      this.#hci.command(Classic.writeInquiryMode, { value: InquiryMode.extended }),
      this.announce(name, services),
      this.#hci.command(Classic.writeScan, {
        value: (discoverable ? Scan.inquiry : 0) | (connectable ? Scan.page : 0),
      }),
    ]);
  }

  announce(name: string, services: readonly Uuid[]): Promise<unknown> {
    return this.#hci.command(Classic.writeExtendedResponse, {
      errorCorrection: 0,
      value: writeExtendedResponse(name, services),
    });
  }

  stop(error: BluerigError): void {
    this.#waits.failAll(error);
  }

  /** The controller does the filtering. */
  inquire(durationUs: number, kinds: readonly DeviceKind[]): Promise<InquiryResult[]> {
    return this.#turns.take(async () => {
      await this.#hci.command(Classic.setEventFilter, { type: 0, condition: new Uint8Array() });
      for (const kind of new Set(kinds))
        await this.#hci.command(Classic.setEventFilter, {
          type: 1,
          condition: Conditions.deviceClass.write({ type: 1, ...DEVICE_KINDS[kind] }),
        });
      this.#found = new Map();
      await this.#hci.command(Classic.inquiry, {
        accessCode: GENERAL_INQUIRY,
        length: Math.ceil(durationUs / SCAN_INTERVAL_US),
        responses: 0,
      });
      await this.#waits.expect('inquiry', 'end of the inquiry', durationUs + ANSWER_TIMEOUT_US);
      return [...this.#found.values()];
    });
  }

  nameOf(address: Address): Promise<string> {
    return this.#turns.take(async () => {
      await this.#hci.command(Classic.remoteName, { address, ...PAGING });
      const { status, name = new Uint8Array() } = await this.#waits.expect(`name ${address}`, 'name');
      if (status !== Status.success) throw pagingError(address, status);
      return fromUtf8(name).split('\0')[0] ?? '';
    });
  }

  async page(address: Address): Promise<void> {
    await this.#hci.command(Classic.createConnection, {
      address,
      packetTypes: ALL_PACKET_TYPES,
      ...PAGING,
      roleSwitch: 1,
    });
    const { status } = await this.#waits.expect(`page ${address}`, 'end of the page');
    if (status !== Status.success) throw pagingError(address, status);
  }

  #receive(packet: Buffer): void {
    const extended = ClassicEvents.extendedInquiryResult.read(packet);
    const result = extended ?? ClassicEvents.inquiryResultWithRssi.read(packet);
    if (result) {
      const { address, deviceClass, rssi } = result;
      this.#found.set(address, {
        address,
        class: deviceClass,
        kind: kindOf(deviceClass),
        rssi,
        ...readExtendedResponse(extended?.data ?? new Uint8Array()),
      });
    }
    const [inquired, named, paged] = [
      ClassicEvents.inquiryComplete.read(packet),
      ClassicEvents.remoteName.read(packet),
      ClassicEvents.connectionComplete.read(packet),
    ];
    if (inquired) this.#waits.settle('inquiry', inquired);
    if (named) this.#waits.settle(`name ${named.address}`, named);
    if (paged) this.#waits.settle(`page ${paged.address}`, paged);

    const { address } = ClassicEvents.connectionRequest.read(packet) ?? {};
    if (address === undefined) return;
    this.onPage(address, (reason) => {
      const answering =
        reason === Status.success
          ? this.#hci.command(Classic.acceptConnection, { address, role: STAY_PERIPHERAL })
          : this.#hci.command(Classic.rejectConnection, { address, reason });
      // The page may have timed out meanwhile, which the other side is told of.
      answering.catch(() => {});
    });
  }
}
