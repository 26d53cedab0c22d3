// RFCOMM's frames and multiplexer messages. Section numbers are of 3GPP TS 27.010, on which it builds.
import { Layout, u16, u8 } from '../../bluetooth/layout.js';

/** 5.2.1.3, without the poll/final bit. */
export const FrameType = { sabm: 0x2f, ua: 0x63, dm: 0x0f, disc: 0x43, uih: 0xef } as const;
/** Address, control, two bytes of length, credits and the frame check. */
export const FRAME_OVERHEAD = 6;
const POLL_FINAL = 0x10;
const LAST_BYTE = 1;

export interface Frame {
  dlci: number;
  /** The command/response bit. */
  command: boolean;
  type: number;
  /** Only in a UIH frame, where it takes the poll/final bit. */
  credits?: number;
  data: Uint8Array;
}

const CRC_TABLE = Uint8Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xe0 : crc >> 1;
  return crc;
});

/** 5.2.1.6: over address and control, and except in a UIH frame, the length too. */
function frameCheck(frame: Buffer, type: number, headerSize: number): number {
  let crc = 0xff;
  for (let at = 0; at < (type === FrameType.uih ? 2 : headerSize); at++)
    crc = CRC_TABLE[crc ^ frame.readUInt8(at)] ?? 0;
  return 0xff - crc;
}

export function writeFrame({ dlci, command, type, credits, data }: Frame): Buffer {
  const { length } = data;
  const pollFinal = type !== FrameType.uih || credits !== undefined ? POLL_FINAL : 0;
  const header = [
    (dlci << 2) | (Number(command) << 1) | LAST_BYTE,
    type | pollFinal,
    ...(length < 128 ? [(length << 1) | LAST_BYTE] : [length << 1, length >> 7]),
  ];
  const frame = Buffer.concat([
    Buffer.from(credits === undefined ? header : [...header, credits]),
    data,
    Buffer.of(0),
  ]);
  frame[frame.length - 1] = frameCheck(frame, type, header.length);
  return frame;
}

/** Undefined for an invalid frame, which is to be discarded (5.2.3). */
export function readFrame(frame: Buffer): Frame | undefined {
  const [address = 0, control = 0, low = 0, high = 0] = [frame[0], frame[1], frame[2], frame[3]];
  const type = control & ~POLL_FINAL;
  const headerSize = low & LAST_BYTE ? 3 : 4;
  const hasCredits = control === (FrameType.uih | POLL_FINAL);
  const start = headerSize + Number(hasCredits);
  const length = (low >> 1) | (headerSize === 4 ? high << 7 : 0);
  if (
    !(address & LAST_BYTE) ||
    frame.length !== start + length + 1 ||
    frame.at(-1) !== frameCheck(frame, type, headerSize)
  )
    return undefined;
  return {
    dlci: address >> 2,
    command: (address & 2) !== 0,
    type,
    credits: hasCredits ? frame[headerSize] : undefined,
    data: frame.subarray(start, -1),
  };
}

/** 5.4.6.3 */
export const MessageType = {
  negotiate: 0x20,
  test: 0x08,
  flowOn: 0x28,
  flowOff: 0x18,
  modemStatus: 0x38,
  unsupported: 0x04,
  portSettings: 0x24,
  lineStatus: 0x14,
} as const;

export interface Message {
  type: number;
  command: boolean;
  data: Buffer;
}

export const typeByte = ({ type, command }: Omit<Message, 'data'>): number =>
  (type << 2) | (Number(command) << 1) | LAST_BYTE;

/** How a message names a connection. */
export const addressByte = (dlci: number): number => (dlci << 2) | 0b11;

export function writeMessage(message: Message): Buffer {
  const { length } = message.data;
  return Buffer.concat([
    Buffer.of(
      typeByte(message),
      ...(length < 128 ? [(length << 1) | LAST_BYTE] : [length << 1, ((length >> 7) << 1) | LAST_BYTE]),
    ),
    message.data,
  ]);
}

/** RFCOMM has one message in a frame. `data` is undefined if its length is wrong. */
export function readMessage(bytes: Uint8Array): Omit<Message, 'data'> & { data: Buffer | undefined } {
  const [first = 0, low = 0, high = 0] = bytes;
  const start = low & LAST_BYTE ? 2 : 3;
  const length = (low >> 1) | (start === 3 ? (high >> 1) << 7 : 0);
  return {
    type: first >> 2,
    command: (first & 2) !== 0,
    data: bytes.length === start + length ? Buffer.from(bytes.subarray(start)) : undefined,
  };
}

export const negotiation = new Layout({
  dlci: u8,
  layer: u8,
  priority: u8,
  timer: u8,
  frameSize: u16,
  retransmissions: u8,
  credits: u8,
});
/** The convergence layers with which each side says that it knows credits (RFCOMM 1.2, 5.5.3). */
export const Credits = { asked: 0xf0, agreed: 0xe0 };
/** The lengths that each command may have. */
export const MESSAGE_LENGTHS: Record<number, number[]> = {
  [MessageType.negotiate]: [8],
  [MessageType.flowOn]: [0],
  [MessageType.flowOff]: [0],
  [MessageType.modemStatus]: [2, 3],
  [MessageType.portSettings]: [1, 8],
  [MessageType.lineStatus]: [2],
};
