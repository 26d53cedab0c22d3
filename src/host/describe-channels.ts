// The packets of L2CAP and the layers above it, in words.
import { Channel } from '../bluetooth/acl.js';
import { hexNumber, showBytes } from '../bluetooth/bytes.js';
import { count, printable } from '../text/printable.js';
import { envelopesIn, Psm, Result, Signals } from './l2cap/signals.js';
import { FINAL, Opcode, readPacket } from './obex/packet.js';
import { Response, responseName } from './obex/response.js';
import { FrameType, MessageType, readFrame, readMessage } from './rfcomm/frame.js';
import { PDU_NAMES, SdpPdu } from './sdp/pdu.js';

interface Description {
  text: string;
  error?: boolean;
}

const MOST_SHOWN = 64;
const nameIn = (table: Record<string, number>, code: number): string | undefined =>
  Object.keys(table)
    .find((name) => table[name] === code)
    ?.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
const shown = (data: Uint8Array): string =>
  data.length > MOST_SHOWN ? count(data.length, 'byte') : printable(showBytes(data));

/** Follows one link, since what a packet means depends on those before it. */
export class ChannelDescriber {
  readonly #requests = new Map<string, { psm: number; source: number }>();
  /** By the direction toward a channel's end, and its id there. */
  readonly #psms = new Map<string, number>();
  /** For each RFCOMM connection that speaks OBEX: its client's direction, and what is missing of the current packet. */
  readonly #obex = new Map<number, { forward: boolean; missing: number } | 'other'>();

  describe(forward: boolean, channel: number, payload: Buffer): Description {
    if (channel === Channel.classicSignaling || channel === Channel.signaling)
      return this.#signal(forward, payload);
    const psm = this.#psms.get(`${forward} ${channel}`);
    if (psm === Psm.sdp)
      return {
        text: `SDP ${PDU_NAMES[payload[0] ?? 0] ?? 'packet of an unknown kind'}`,
        error: payload[0] === SdpPdu.error,
      };
    if (psm === Psm.rfcomm) return this.#rfcomm(forward, payload);
    return {
      text: `${psm === undefined ? `L2CAP channel ${hexNumber(channel, 4)}` : `PSM ${hexNumber(psm, 4)}`}: ${shown(payload)}`,
    };
  }

  #signal(forward: boolean, payload: Buffer): Description {
    const [envelope] = envelopesIn(payload);
    const signal = Object.values(Signals).find(({ code }) => code === envelope?.code);
    if (!envelope || !signal) return { text: `L2CAP signal ${hexNumber(payload[0] ?? 0)}` };
    const request = Signals.connect.read(envelope) ?? Signals.leConnect.read(envelope);
    if (request) this.#requests.set(`${forward} ${envelope.id}`, request);
    const response = Signals.connected.read(envelope) ?? Signals.leConnected.read(envelope);
    const asked = this.#requests.get(`${!forward} ${envelope.id}`);
    if (response?.result === Result.success && asked)
      this.#psms
        .set(`${forward} ${asked.source}`, asked.psm)
        .set(`${!forward} ${response.destination}`, asked.psm);
    const refused = response !== undefined && response.result > Result.pending;
    return {
      text: `L2CAP ${signal.name}${request ? ` for PSM ${hexNumber(request.psm, 4)}` : refused ? ': refused' : ''}`,
      error: refused || signal === Signals.reject,
    };
  }

  #rfcomm(forward: boolean, payload: Buffer): Description {
    const frame = readFrame(payload);
    if (!frame) return { text: 'Invalid RFCOMM frame', error: true };
    const { dlci, type, data, credits } = frame;
    const subject = dlci === 0 ? 'RFCOMM session' : `RFCOMM channel ${dlci >> 1}`;
    if (type === FrameType.sabm) this.#obex.delete(dlci);
    if (type !== FrameType.uih) {
      const action = { sabm: 'open', ua: 'acknowledged', dm: 'refused', disc: 'close' }[
        nameIn(FrameType, type) ?? ''
      ];
      return { text: `${subject}: ${action ?? 'unknown frame'}`, error: type === FrameType.dm };
    }
    if (dlci === 0) {
      const message = readMessage(data);
      return {
        text: `RFCOMM ${nameIn(MessageType, message.type) ?? 'unknown message'}${message.command ? '' : ' response'}`,
      };
    }
    if (data.length === 0) return { text: `${subject}: ${count(credits ?? 0, 'credit')}` };
    return this.#obexIn(forward, dlci, data as Buffer) ?? { text: `${subject}: ${shown(data)}` };
  }

  #obexIn(forward: boolean, dlci: number, data: Buffer): Description | undefined {
    const connects =
      data.length >= 7 && data[0] === (Opcode.connect | FINAL) && data.readUInt16BE(1) === data.length;
    const state = this.#obex.get(dlci) ?? (connects ? { forward, missing: 0 } : 'other');
    this.#obex.set(dlci, state);
    if (state === 'other') return undefined;
    if (state.missing > 0 || data.length < 3) {
      state.missing -= data.length;
      return { text: `${count(data.length, 'more byte')} of OBEX` };
    }
    const [code, length] = [data.readUInt8(0), data.readUInt16BE(1)];
    state.missing = length - data.length;
    const size = length > MOST_SHOWN ? `, ${count(length, 'byte')}` : '';
    if (forward !== state.forward)
      return {
        text: `OBEX ${responseName(code) ?? hexNumber(code)}${size}`,
        error: code >= Response['bad-request'],
      };
    const { name } = readPacket(data, (code & ~FINAL) === Opcode.setPath ? 2 : 0)?.headers ?? {};
    return {
      text: `OBEX ${nameIn(Opcode, code & ~FINAL) ?? hexNumber(code)}${name ? ` "${name}"` : ''}${size}`,
    };
  }
}
