// Follows the L2CAP channels of one Classic link: SDP, RFCOMM and ATT.
import { Channel } from '../../bluetooth/acl.js';
import { hexNumber } from '../../bluetooth/bytes.js';
import { hasCode } from '../../bluetooth/errors.js';
import { envelopesIn, Psm } from '../../host/l2cap/signals.js';
import { FrameType, readFrame } from '../../host/rfcomm/frame.js';
import { itemsOf, numberOf, readElement } from '../../host/sdp/element.js';
import { HEADER_BYTES, SdpPdu } from '../../host/sdp/pdu.js';
import { recordOf } from '../../host/sdp/record.js';
import { AttBearer } from './att-bearer.js';
import type { Seen, Session } from './seen.js';

const [CONNECTION_REQUEST, CONNECTION_RESPONSE] = [0x02, 0x03];
const FIRST_DYNAMIC_CHANNEL = 0x40;
const ATT_PSM = 0x1f;
const PSM_NAMES: Record<number, string | undefined> = {
  0x0f: 'BNEP',
  0x11: 'HID',
  0x13: 'HID',
  0x17: 'AVCTP',
  0x19: 'audio',
  0x1b: 'AVCTP',
};
const MAX_SDP_BYTES = 2 ** 20;

export class ClassicLink {
  readonly #device: Seen;
  /** PSMs by direction and channel: each side has its own number for one. */
  readonly #psms = [new Map<number, number>(), new Map<number, number>()] as const;
  /** By DLCI. */
  readonly #ports = new Map<number, Session | 'opened by the device'>();
  readonly #openedAtUs = new Map<number, number>();
  #att: AttBearer | undefined;
  #sdpAnswer: Buffer = Buffer.alloc(0);

  constructor(device: Seen) {
    this.#device = device;
  }

  take(channel: number, payload: Buffer, isFromDevice: boolean, atUs: number): void {
    const psm = this.#psms[isFromDevice ? 1 : 0].get(channel);
    const { leftOut } = this.#device;
    if (channel === Channel.classicSignaling) this.#signals(payload, isFromDevice);
    else if (channel < FIRST_DYNAMIC_CHANNEL) leftOut.add(`packets on the fixed L2CAP channel ${channel}`);
    else if (psm === undefined) leftOut.add('packets on L2CAP channels whose opening is not in the capture');
    else if (psm === Psm.rfcomm) this.#rfcomm(payload, isFromDevice, atUs);
    else if (psm === ATT_PSM) (this.#att ??= new AttBearer(this.#device)).take(payload, isFromDevice, atUs);
    else if (psm !== Psm.sdp) leftOut.add(`${PSM_NAMES[psm] ?? `PSM ${hexNumber(psm, 4)}`} packets`);
    else if (isFromDevice) this.#sdp(payload);
  }

  /** A side names the channel on which it receives. */
  #signals(frame: Buffer, isFromDevice: boolean): void {
    const [sent, received] = isFromDevice ? [this.#psms[1], this.#psms[0]] : this.#psms;
    for (const { code, data } of envelopesIn(frame)) {
      if (!data || data.length < 4) continue;
      const [first, second] = [data.readUInt16LE(), data.readUInt16LE(2)];
      const psm = sent.get(second);
      if (code === CONNECTION_REQUEST) received.set(second, first);
      if (code === CONNECTION_RESPONSE && psm !== undefined) received.set(first, psm);
    }
  }

  #rfcomm(payload: Buffer, isFromDevice: boolean, atUs: number): void {
    const [device, frame] = [this.#device, readFrame(payload)];
    if (!frame) return device.leftOut.add('invalid RFCOMM frames');
    const { dlci, type, data } = frame;
    const channel = dlci >> 1;
    if (channel < 1 || channel > 30) return;
    if (type === FrameType.sabm) this.#ports.delete(dlci);
    if (type === FrameType.sabm || type === FrameType.ua) this.#openedAtUs.set(dlci, atUs);
    if (type === FrameType.sabm && isFromDevice) this.#ports.set(dlci, 'opened by the device');
    if (type !== FrameType.uih || data.length === 0) return;
    let port = this.#ports.get(dlci);
    if (port === 'opened by the device')
      return device.leftOut.add("RFCOMM packets on the phone's own services");
    if (!port) {
      const sessions = device.serial.get(channel) ?? [];
      device.serial.set(channel, sessions);
      this.#ports.set(dlci, (port = device.open(sessions)));
      port.openedAtUs = this.#openedAtUs.get(dlci);
    }
    device.keep(
      port,
      { kind: isFromDevice ? 'notify' : 'command', handle: channel, value: Buffer.from(data), atUs },
      `RFCOMM channel ${channel}`,
    );
  }

  /** Only the records that name an RFCOMM channel matter. */
  #sdp(pdu: Buffer): void {
    const isList = pdu[0] === SdpPdu.searchAttributes + 1;
    if ((!isList && pdu[0] !== SdpPdu.attributes + 1) || pdu.length < HEADER_BYTES + 2) return;
    const end = HEADER_BYTES + 2 + pdu.readUInt16BE(HEADER_BYTES);
    const answer = Buffer.concat([this.#sdpAnswer, pdu.subarray(HEADER_BYTES + 2, end)]);
    const goesOn = Boolean(pdu[end]) && answer.length < MAX_SDP_BYTES;
    this.#sdpAnswer = goesOn ? answer : Buffer.alloc(0);
    if (goesOn) return;
    try {
      const [element] = readElement(answer);
      for (const items of (isList ? itemsOf(element) : [element]).map(itemsOf)) {
        const pairs = items.flatMap((item, at) =>
          at % 2 === 1 ? [[numberOf(items[at - 1]) ?? -1, item] as const] : [],
        );
        const record = recordOf(Object.fromEntries(pairs));
        if (record.channel !== undefined && record.channel <= 30)
          this.#device.records.set(record.channel, record);
      }
    } catch (error) {
      if (!hasCode(error, 'invalid-value')) throw error;
      this.#device.leftOut.add('malformed SDP answers');
    }
  }
}
