import { Att, AttError, DEFAULT_MTU, entriesOf, isRequest, pduOf } from '../../bluetooth/att.js';
import { MAX_VALUE_BYTES } from '../../bluetooth/bytes.js';
import { GATT, uuid16, uuidFromBytes, type Uuid } from '../../bluetooth/uuid.js';

const isUuid = ({ length }: Uint8Array): boolean => length === 2 || length === 16;

/** What all the ATT traffic in a capture tells of one device. Everything goes by handle. */
export class Knowledge {
  readonly services = new Map<number, { uuid: Uuid | undefined; endHandle: number; primary: boolean }>();
  readonly includes = new Map<number, number>();
  /** By the handle of the value. */
  readonly characteristics = new Map<number, { uuid: Uuid; properties: number }>();
  readonly descriptors = new Map<number, Uuid>();
  /** The first that was read of each. Unless it is `whole`, the reader may have stopped early. */
  readonly values = new Map<number, { bytes: Buffer; whole: boolean }>();
  readonly needPairing = new Map<number, Set<'read' | 'write'>>();
  /** Of the first link on which there were any, with the time since the subscription. */
  readonly updates = new Map<
    number,
    { owner: Conversation; all: { delayUs: number; value: Uint8Array }[] }
  >();
  mtu: number | undefined;
}

/** Follows the ATT traffic of one link. */
export class Conversation {
  readonly #known: Knowledge;
  readonly #subscribedAtUs = new Map<number, number>();
  #request: Buffer | undefined;
  #reading: { handle: number; bytes: Buffer } | undefined;
  #mtu = DEFAULT_MTU;

  constructor(known: Knowledge) {
    this.#known = known;
  }

  fromClient(pdu: Buffer, atUs: number): void {
    if (isRequest(pdu[0] ?? 1)) this.#request = pduOf(pdu)?.fits(pdu) ? pdu : undefined;
    const write = Att.write.read(pdu);
    if (!write?.value[0] || this.#known.descriptors.get(write.handle) !== GATT.clientConfiguration) return;
    const owner = [...this.#known.characteristics.keys()].reduce(
      (best, handle) => (handle < write.handle && handle > best ? handle : best),
      0,
    );
    if (!this.#subscribedAtUs.has(owner)) this.#subscribedAtUs.set(owner, atUs);
  }

  fromServer(pdu: Buffer, atUs: number): void {
    const update = Att.notification.read(pdu) ?? Att.indication.read(pdu);
    if (update) return this.#update(update.handle, update.value, atUs);
    const request = this.#request;
    const refusal = Att.error.read(pdu);
    if (!request || (refusal ? refusal.request : (pdu[0] ?? 0) - 1) !== request[0] || !pduOf(pdu)?.fits(pdu))
      return;
    this.#request = undefined;
    if (refusal) this.#refused(request, refusal.handle, refusal.code);
    else this.#answered(request, pdu);
  }

  #update(handle: number, value: Uint8Array, atUs: number): void {
    const updates = this.#known.updates.get(handle) ?? { owner: this, all: [] };
    this.#known.updates.set(handle, updates);
    if (!this.#subscribedAtUs.has(handle)) this.#subscribedAtUs.set(handle, atUs);
    const delayUs = Math.max(0, atUs - (this.#subscribedAtUs.get(handle) ?? atUs));
    if (updates.owner === this) updates.all.push({ delayUs, value: value.subarray(0, MAX_VALUE_BYTES) });
  }

  #refused(request: Buffer, handle: number, code: number): void {
    const { needPairing, values } = this.#known;
    if (code === AttError.insufficientAuthentication || code === AttError.insufficientEncryption) {
      const access =
        request[0] === Att.write.opcode || request[0] === Att.prepareWrite.opcode ? 'write' : 'read';
      needPairing.set(handle, (needPairing.get(handle) ?? new Set()).add(access));
    }
    const value = values.get(handle);
    if (
      value &&
      request[0] === Att.readBlob.opcode &&
      (code === AttError.attributeNotLong || code === AttError.invalidOffset)
    )
      value.whole = true;
  }

  #answered(request: Buffer, response: Buffer): void {
    const known = this.#known;
    const sought = (Att.readByType.read(request) ?? Att.readByGroup.read(request))?.type;
    const type = sought && isUuid(sought) ? uuidFromBytes(sought) : undefined;
    const byValue = Att.findByType.read(request);
    switch (request[0]) {
      case Att.mtuRequest.opcode:
        known.mtu = response.readUInt16LE(1);
        this.#mtu = Math.max(DEFAULT_MTU, Math.min(known.mtu, request.readUInt16LE(1)));
        return;
      case Att.read.opcode:
        return this.#part(request.readUInt16LE(1), 0, response.subarray(1), response.length < this.#mtu);
      case Att.readBlob.opcode:
        return this.#part(
          request.readUInt16LE(1),
          request.readUInt16LE(3),
          response.subarray(1),
          response.length < this.#mtu,
        );
      case Att.findByType.opcode:
        for (
          let at = 1;
          byValue &&
          isUuid(byValue.value) &&
          uuid16(byValue.type) === GATT.primaryService &&
          at + 4 <= response.length;
          at += 4
        ) {
          known.services.set(response.readUInt16LE(at), {
            uuid: uuidFromBytes(byValue.value),
            endHandle: response.readUInt16LE(at + 2),
            primary: true,
          });
        }
        return;
      case Att.findInformation.opcode:
      case Att.readByGroup.opcode:
      case Att.readByType.opcode:
        for (const entry of entriesOf(response))
          if (entry.length >= 2)
            this.#entry(type, entry.readUInt16LE(), entry.subarray(2), response.length < this.#mtu);
    }
  }

  #entry(type: Uuid | undefined, handle: number, data: Buffer, whole: boolean): void {
    const { services, includes, characteristics, descriptors } = this.#known;
    if (type === undefined) {
      if (isUuid(data)) descriptors.set(handle, uuidFromBytes(data));
    } else if (type === GATT.primaryService || type === GATT.secondaryService) {
      const uuid = data.subarray(2);
      if (isUuid(uuid))
        services.set(handle, {
          uuid: uuidFromBytes(uuid),
          endHandle: data.readUInt16LE(),
          primary: type === GATT.primaryService,
        });
    } else if (type === GATT.characteristic) {
      if (isUuid(data.subarray(3)))
        characteristics.set(data.readUInt16LE(1), {
          uuid: uuidFromBytes(data.subarray(3)),
          properties: data.readUInt8(),
        });
    } else if (type !== GATT.include) this.#part(handle, 0, data, whole);
    else if (data.length >= 4) {
      const [start, endHandle] = [data.readUInt16LE(), data.readUInt16LE(2)];
      includes.set(handle, start);
      if (!services.has(start))
        services.set(start, {
          uuid: data.length === 6 ? uuidFromBytes(data.subarray(4)) : undefined,
          endHandle,
          primary: false,
        });
    }
  }

  #part(handle: number, offset: number, part: Buffer, whole: boolean): void {
    const { values, services } = this.#known;
    const before =
      offset === 0 ? Buffer.alloc(0) : this.#reading?.handle === handle ? this.#reading.bytes : undefined;
    if (before?.length !== offset) return;
    const bytes = Buffer.concat([before, part]).subarray(0, MAX_VALUE_BYTES);
    this.#reading = { handle, bytes };
    if (!values.get(handle)?.whole)
      values.set(handle, { bytes, whole: whole || bytes.length === MAX_VALUE_BYTES });
    const service = services.get(handle);
    if (service && isUuid(bytes)) service.uuid ??= uuidFromBytes(bytes);
  }
}
