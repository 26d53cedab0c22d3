import { Channel } from '../../bluetooth/acl.js';
import { Att, DEFAULT_MTU, entriesOf, isRequest } from '../../bluetooth/att.js';
import { hasCode } from '../../bluetooth/errors.js';
import type { NobleCharacteristic, NobleGatt, NobleGattClass, NobleService } from '../../sim/stacks/noble.js';
import { answerAsCentral } from './gap-server.js';
import type { ConnectionAccess, Wait } from './connection-access.js';
import { faultIn, nameOf } from './responses.js';

/** noble files attributes by UUID, and so loses duplicates. It gets to know one at a time, under this name. */
const CURRENT = 'current';
const ANSWERED = 'answered';
/** The events with which noble's procedures end. */
const OUTCOMES = [
  'mtu',
  'servicesDiscovered',
  'characteristicsDiscovered',
  'descriptorsDiscover',
  'handleRead',
  'handleWrite',
  'write',
  ANSWERED,
] as const;
type Outcome = (typeof OUTCOMES)[number];

export const mendGatt = (Stock: NobleGattClass): NobleGattClass =>
  class extends Stock {
    /** noble calls this on every connection, without an argument. */
    override exchangeMtu(mtu?: number): void {
      if (mtu === undefined) return;
      this._desired_mtu = mtu;
      super.exchangeMtu();
    }

    /** A confirmation must not wait behind a request, whose answer may be waiting for it. */
    override _queueCommand(...[pdu, onResponse, onSent]: Parameters<NobleGatt['_queueCommand']>): void {
      if (pdu[0] === Att.confirmation.opcode) this.writeAtt(pdu);
      else super._queueCommand(pdu, onResponse, onSent);
    }
  };

/** noble's GATT procedures, by handle, each ending in a result or an error. Callers run one at a time. */
export class AttClient {
  onUpdate: (handle: number, value: Buffer) => void = () => {};
  /** What this side offers, should the device start the MTU exchange. */
  offeredMtu = DEFAULT_MTU;
  readonly #connection: ConnectionAccess;
  readonly #gatt: NobleGatt;
  #request: Buffer | undefined;
  #procedure: { event: Outcome; wait: Wait<unknown>; onResponse?: (response: Buffer) => void } | undefined;

  constructor(connection: ConnectionAccess, gatt: NobleGatt) {
    this.#connection = connection;
    this.#gatt = gatt;
    gatt.onAclStreamEnd();
    gatt.removeAllListeners();
    gatt.on('handleNotify', (_address, handle: number, value: Buffer) => this.onUpdate(handle, value));
    for (const event of OUTCOMES) {
      gatt.on(event, (...details: unknown[]) => {
        if (this.#procedure?.event === event) this.#procedure.wait.resolve(details.at(-1));
      });
    }
    gatt._aclStream = {
      write: (channel, pdu) => {
        if (isRequest(pdu.readUInt8(0))) this.#request = pdu;
        connection.send(channel, pdu);
      },
    };
  }

  get mtu(): number {
    return this.#gatt._mtu;
  }

  receive(pdu: Buffer): void {
    const opcode = pdu.readUInt8(0);
    if (opcode % 2 === 0) return this.#serve(pdu);
    if (opcode === Att.notification.opcode || opcode === Att.indication.opcode) {
      if (Att.notification.fits(pdu)) return this.#gatt.onAclStreamData(Channel.att, pdu);
      return this.#connection.host.warn(
        `${this.#connection.host.name}: a notification without a handle was ignored.`,
      );
    }

    const request = this.#request;
    const procedure = this.#procedure;
    this.#request = undefined;
    if (!request || !procedure) {
      return this.#connection.host.warn(
        `${this.#connection.host.name}: an answer to no request was ignored.`,
      );
    }
    const fault = faultIn(request, pdu, this.mtu);
    if (fault) return procedure.wait.reject(fault);
    if (opcode !== Att.error.opcode) procedure.onResponse?.(pdu);
    this.#gatt.onAclStreamData(Channel.att, pdu);
    if (this.#procedure === procedure) procedure.wait.restart();
  }

  async exchangeMtu(mtu: number): Promise<void> {
    try {
      await this.#run('mtu', (gatt) => gatt.exchangeMtu(mtu));
    } finally {
      this.#adoptMtu(this.mtu);
    }
  }

  async services(): Promise<NobleService[]> {
    const services = await this.#run('servicesDiscovered', (gatt) => gatt.discoverServices([]));
    this.#gatt._services = {};
    return services as NobleService[];
  }

  async characteristics(startHandle: number, endHandle: number): Promise<NobleCharacteristic[]> {
    const characteristics = await this.#run('characteristicsDiscovered', (gatt) => {
      gatt.addService({ uuid: CURRENT, startHandle, endHandle });
      gatt.discoverCharacteristics(CURRENT, []);
    });
    this.#gatt._services = {};
    return characteristics as NobleCharacteristic[];
  }

  /** Each entry is a handle and a UUID. */
  async descriptors({ valueHandle, endHandle }: NobleCharacteristic): Promise<Buffer[]> {
    const entries: Buffer[] = [];
    const start = (gatt: NobleGatt): void => {
      gatt.addCharacteristics(CURRENT, [{ uuid: CURRENT, valueHandle, endHandle }]);
      gatt.discoverDescriptors(CURRENT, CURRENT);
    };
    await this.#run('descriptorsDiscover', start, (response) => entries.push(...entriesOf(response)));
    return entries;
  }

  read(handle: number): Promise<Buffer> {
    return this.#run('handleRead', (gatt) => gatt.readHandle(handle)) as Promise<Buffer>;
  }

  write(handle: number, value: Buffer): Promise<unknown> {
    return this.#run('handleWrite', (gatt) => gatt.writeHandle(handle, value, false));
  }

  /** In parts that the device echoes, and stores only once it has them all. */
  async writeInParts(valueHandle: number, value: Buffer): Promise<void> {
    try {
      if (value.length === 0)
        await this.request(Att.prepareWrite.write({ handle: valueHandle, offset: 0, value }));
      await this.#run('write', (gatt) => {
        gatt.addCharacteristics(CURRENT, [{ uuid: CURRENT, valueHandle }]);
        gatt.longWrite(CURRENT, CURRENT, value, false);
      });
    } catch (error) {
      // The parts so far would otherwise end up in the next long write. The first error is the one to tell.
      if (hasCode(error, 'att-error'))
        await this.request(Att.executeWrite.write({ commit: 0 })).catch(() => {});
      throw error;
    }
  }

  writeWithoutResponse(handle: number, value: Buffer): Promise<void> {
    return this.#connection.deliver(() => this.#gatt.writeHandle(handle, value, true));
  }

  /** For the commands that noble lacks. */
  command(pdu: Buffer): Promise<void> {
    return this.#connection.deliver(() => this.#gatt._queueCommand(pdu, null, () => {}));
  }

  /** For the requests that noble lacks. */
  async request(pdu: Buffer): Promise<Buffer> {
    const response = await this.#run(ANSWERED, (gatt) =>
      gatt._queueCommand(pdu, (answer) => gatt.emit(ANSWERED, undefined, answer)),
    );
    return response as Buffer;
  }

  /** Settles with the last detail that noble gives with `event`. */
  #run(
    event: Outcome,
    start: (gatt: NobleGatt) => void,
    onResponse?: (response: Buffer) => void,
  ): Promise<unknown> {
    return this.#connection.wait<unknown>(this.#awaited, (wait) => {
      this.#procedure = { event, wait, onResponse };
      start(this.#gatt);
      return this.#endProcedure;
    });
  }

  readonly #awaited = (): string => (this.#request ? `answer to ${nameOf(this.#request)}` : 'answer');

  readonly #endProcedure = (): void => {
    this.#gatt._currentCommand = null;
    if (this.#gatt._commandQueue.length > 0) this.#gatt._commandQueue = [];
    this.#procedure = undefined;
  };

  #serve(pdu: Buffer): void {
    const asked = Att.mtuRequest.read(pdu);
    if (asked) {
      this.#connection.send(Channel.att, Att.mtuResponse.write({ mtu: this.offeredMtu }));
      this.#adoptMtu(asked.mtu);
    } else if (isRequest(pdu.readUInt8(0))) {
      this.#connection.send(Channel.att, answerAsCentral(this.#connection.host.name, pdu, this.mtu));
    }
  }

  #adoptMtu(theirs: number): void {
    this.#gatt._mtu = Math.max(DEFAULT_MTU, Math.min(theirs, this.offeredMtu));
  }
}
