import { Att, AttError, DEFAULT_MTU, entriesOf, isRequest, pduOf } from '../../bluetooth/att.js';
import { hexNumber, MAX_VALUE_BYTES } from '../../bluetooth/bytes.js';
import { GATT, uuid16, type Uuid } from '../../bluetooth/uuid.js';
import type { Message, Seen, Session } from './seen.js';
import { named, type Kind, type Table } from './table.js';

const MULTIPLE_NOTIFICATION = 0x23;
/** The length of an entry of Read By Type is one byte, and counts the handle. */
const MAX_LISTED_BYTES = 253;
const NOTHING = Buffer.alloc(0);

const soughtBy = (request: Buffer): Uuid | undefined =>
  request[0] === Att.readByType.opcode || request[0] === Att.readByGroup.opcode
    ? named(request.subarray(5))?.uuid
    : undefined;

function searchOf(request: Buffer): Kind | undefined {
  if (request[0] === Att.findInformation.opcode) return 'descriptors';
  const type = soughtBy(request);
  return type === GATT.primaryService
    ? 'services'
    : type === GATT.characteristic
      ? 'characteristics'
      : undefined;
}

/** Follows the ATT traffic of one link. */
export class AttBearer {
  readonly #device: Seen;
  #session: Session;
  #request: Buffer | undefined;
  /** What a refusal would be of. */
  #write: Message | undefined;
  #read: Message | undefined;
  #prepared: { handle: number; value: Buffer } | undefined;
  /** The phone's, and the device's. */
  readonly #offeredMtus = [DEFAULT_MTU, DEFAULT_MTU];

  constructor(device: Seen) {
    this.#device = device;
    this.#session = device.open(device.gatt);
  }

  take(pdu: Buffer, isFromDevice: boolean, atUs: number): void {
    const [opcode = 0] = pdu;
    if (opcode === Att.mtuRequest.opcode || opcode === Att.mtuResponse.opcode) this.#mtu(pdu, isFromDevice);
    else if (isFromDevice !== (opcode % 2 === 1))
      this.#device.leftOut.add("ATT packets about the phone's own services");
    else if (opcode === MULTIPLE_NOTIFICATION) this.#notifications(pdu, atUs);
    else if (!pduOf(pdu)?.fits(pdu))
      this.#device.leftOut.add(`unknown or malformed ATT packets with the opcode ${hexNumber(opcode)}`);
    else if (isFromDevice) this.#fromServer(pdu, atUs);
    else this.#fromClient(pdu, atUs);
  }

  /** Either side may ask. */
  #mtu(pdu: Buffer, isFromDevice: boolean): void {
    const mtu = Math.max(DEFAULT_MTU, pdu.length === 3 ? pdu.readUInt16LE(1) : 0);
    if (isFromDevice) this.#device.mtu = Math.max(this.#device.mtu ?? 0, mtu);
    this.#offeredMtus[Number(isFromDevice)] = mtu;
    if (pdu[0] === Att.mtuResponse.opcode) this.#session.mtu = Math.min(...this.#offeredMtus);
  }

  #keep(kind: Message['kind'], handle: number, value: Buffer, atUs: number): Message | undefined {
    if (value.length <= MAX_VALUE_BYTES)
      return this.#device.keep(this.#session, { kind, handle, value, atUs });
    return void this.#device.leftOut.add(`values of more than ${MAX_VALUE_BYTES} bytes`);
  }

  #fromClient(pdu: Buffer, atUs: number): void {
    const opcode = pdu.readUInt8();
    if (isRequest(opcode)) [this.#request, this.#write] = [Buffer.from(pdu), undefined];
    if (opcode === Att.writeCommand.opcode) this.#keep('command', pdu.readUInt16LE(1), pdu.subarray(3), atUs);
    else if (opcode === Att.write.opcode)
      this.#write = this.#keep('request', pdu.readUInt16LE(1), pdu.subarray(3), atUs);
    else if (opcode === Att.signedWrite.opcode) this.#device.leftOut.add('signed writes');
    else if (opcode === Att.executeWrite.opcode) {
      if (this.#prepared && pdu[1] === 1)
        this.#write = this.#keep('request', this.#prepared.handle, this.#prepared.value, atUs);
      if (this.#write) this.#write.isLong = true;
      this.#prepared = undefined;
    }
  }

  #notifications(pdu: Buffer, atUs: number): void {
    for (let at = 1; at + 4 <= pdu.length; at += 4 + pdu.readUInt16LE(at + 2))
      this.#keep(
        'notify',
        pdu.readUInt16LE(at),
        pdu.subarray(at + 4, at + 4 + pdu.readUInt16LE(at + 2)),
        atUs,
      );
  }

  #fromServer(pdu: Buffer, atUs: number): void {
    const [opcode, request, refusal] = [pdu.readUInt8(), this.#request, Att.error.read(pdu)];
    if (opcode === Att.notification.opcode || opcode === Att.indication.opcode)
      return void this.#keep(
        opcode === Att.indication.opcode ? 'indicate' : 'notify',
        pdu.readUInt16LE(1),
        pdu.subarray(3),
        atUs,
      );
    if (!request || (refusal ? refusal.request : opcode - 1) !== request[0]) {
      if (refusal?.request !== Att.mtuRequest.opcode)
        this.#device.leftOut.add('ATT answers whose request is not in the capture');
      return;
    }
    this.#request = undefined;
    if (refusal) this.#refused(request, refusal.handle, refusal.code, atUs);
    else this.#answered(request, pdu, atUs);
  }

  #refused(request: Buffer, handle: number, code: number, atUs: number): void {
    const search = searchOf(request);
    if (code === AttError.attributeNotFound && search)
      this.#session.table.noteSearch(search, request.readUInt16LE(1), request.readUInt16LE(3));
    if (code === AttError.attributeNotFound && request[0] !== Att.read.opcode && !this.#write) return;
    const isPastEnd =
      request[0] === Att.readBlob.opcode &&
      (code === AttError.attributeNotLong || code === AttError.invalidOffset);
    if (isPastEnd && this.#read) this.#read.mayBeCut = false;
    if (search) this.#device.leftOut.add('discovery requests that the device refused');
    if (isPastEnd || search) return;
    const isWrite = [Att.write, Att.executeWrite, Att.prepareWrite].some(
      ({ opcode }) => opcode === request[0],
    );
    const refused = this.#write ?? this.#keep(isWrite ? 'request' : 'read', handle, NOTHING, atUs);
    if (refused) refused.refusal = code;
  }

  #answered(request: Buffer, response: Buffer, atUs: number): void {
    const isFull = response.length === (this.#session.mtu ?? DEFAULT_MTU);
    const value = response.subarray(1);
    switch (request[0]) {
      case Att.read.opcode:
        return this.#wasRead(request.readUInt16LE(1), value, isFull, atUs);
      case Att.readBlob.opcode: {
        const [handle, offset, read] = [request.readUInt16LE(1), request.readUInt16LE(3), this.#read];
        if (offset === 0) return this.#wasRead(handle, value, isFull, atUs);
        if (read?.handle !== handle || read.value.length !== offset)
          return this.#device.leftOut.add('reads that start within a value');
        read.value = Buffer.concat([read.value, value]).subarray(0, MAX_VALUE_BYTES);
        read.mayBeCut = isFull && read.value.length < MAX_VALUE_BYTES;
        return;
      }
      case Att.prepareWrite.opcode:
        return this.#prepare(request.readUInt16LE(1), request.readUInt16LE(3), request.subarray(5));
      case Att.readMultiple.opcode:
      case Att.readMultipleVariable.opcode:
        return this.#device.leftOut.add('reads of several values at once');
      case Att.findByType.opcode: {
        const service = uuid16(request.readUInt16LE(5)) === GATT.primaryService && named(request.subarray(7));
        for (let at = 0; service && at + 4 <= value.length; at += 4)
          this.#found('services', value.readUInt16LE(at), {
            ...service,
            endHandle: value.readUInt16LE(at + 2),
            primary: true,
          });
        return;
      }
      case Att.findInformation.opcode:
      case Att.readByGroup.opcode:
      case Att.readByType.opcode:
        return this.#listed(
          request,
          entriesOf(response).filter(({ length }) => length >= 2),
          isFull,
          atUs,
        );
    }
  }

  #prepare(handle: number, offset: number, part: Buffer): void {
    const before = this.#prepared ?? { handle, value: NOTHING };
    if (before.handle !== handle || before.value.length !== offset || offset > MAX_VALUE_BYTES)
      this.#device.leftOut.add('parts of long writes that do not follow each other');
    else this.#prepared = { handle, value: Buffer.concat([before.value, part]) };
  }

  #wasRead(handle: number, value: Buffer, mayBeCut: boolean, atUs: number): void {
    const service = this.#session.table.entries.services.get(handle);
    // The UUID of an included service is read from its declaration.
    if (service) return void Object.assign(service, service.uuid ? {} : named(value));
    this.#read = this.#keep('read', handle, value, atUs);
    if (this.#read) this.#read.mayBeCut = mayBeCut;
  }

  #listed(request: Buffer, entries: Buffer[], isFull: boolean, atUs: number): void {
    const [type, search, last] = [soughtBy(request), searchOf(request), entries.at(-1)];
    for (const entry of entries) {
      const [handle, data] = [entry.readUInt16LE(), entry.subarray(2)];
      const isService = type === GATT.primaryService || type === GATT.secondaryService;
      const name = named(data.subarray(isService ? 2 : type === GATT.characteristic ? 3 : 0));
      if (type === GATT.include) this.#included(handle, data);
      else if (!search && !isService)
        this.#wasRead(
          handle,
          data,
          (isFull && entries.length === 1) || data.length === MAX_LISTED_BYTES,
          atUs,
        );
      else if (!name) this.#device.leftOut.add('malformed entries of discovery');
      else if (isService)
        this.#found('services', handle, {
          ...name,
          endHandle: data.readUInt16LE(),
          primary: type === GATT.primaryService,
        });
      else if (type === undefined) this.#found('descriptors', handle, name);
      else this.#found('characteristics', data.readUInt16LE(1), { ...name, properties: data.readUInt8() });
    }
    if (search && last && last.length >= 4)
      this.#session.table.noteSearch(
        search,
        request.readUInt16LE(1),
        search === 'services'
          ? last.readUInt16LE(2)
          : last.readUInt16LE() + Number(search === 'characteristics'),
      );
  }

  #included(handle: number, data: Buffer): void {
    if (data.length < 4) return this.#device.leftOut.add('malformed entries of discovery');
    this.#session.table.includes.set(handle, data.readUInt16LE());
    this.#found('services', data.readUInt16LE(), {
      ...named(data.subarray(4)),
      endHandle: data.readUInt16LE(2),
      primary: false,
    });
  }

  /** A table that changes on a link starts another session. */
  readonly #found: Table['set'] = (kind, handle, entry) => {
    const { table, mtu } = this.#session;
    if (table.contradicts(kind, handle, entry))
      this.#session = Object.assign(this.#device.open(this.#device.gatt), { mtu });
    this.#session.table.set(kind, handle, entry);
  };
}
