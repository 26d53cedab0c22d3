import { FrameAssembler, framePackets, readAcl } from '../../src/bluetooth/acl.js';
import { deriveAddress, NO_ADDRESS } from '../../src/bluetooth/address.js';
import { Commands, Events, readConnectionComplete } from '../../src/bluetooth/hci.js';
import { bytes, hex } from './rigs.js';

export const LINK = {
  minInterval: 24,
  maxInterval: 24,
  latency: 0,
  timeout: 100,
  minEventLength: 0,
  maxEventLength: 0,
};

export const aclPackets = (handle: number, channel: number, payload: Uint8Array) =>
  framePackets(handle, channel, payload, 251);

/** A host with no stack: it sends the bytes that a test gives, and keeps what arrives. */
export class RawHost {
  packets: Buffer[] = [];
  /** ATT and SMP, in hex. */
  received: string[] = [];
  handle = 0;
  controller;
  clock;

  constructor(air, name = 'raw') {
    this.clock = air.clock;
    this.controller = air.addController(name, deriveAddress(name, 'public'));
    const assembler = new FrameAssembler();
    this.controller.attach({
      powerChanged() {},
      packet: (packet) => {
        this.packets.push(packet);
        this.handle = readConnectionComplete(packet)?.handle ?? this.handle;
        const frame = packet[0] === 2 && assembler.add(readAcl(packet)!);
        if (frame) this.received.push(hex(frame.payload)!);
      },
    });
    this.controller.send(Commands.setEventMask.write({ mask: new Uint8Array(8).fill(0xff) }));
  }

  get address() {
    return this.controller.publicAddress;
  }

  events(event) {
    return this.packets.flatMap((packet) => event.read(packet) ?? []);
  }

  /** Returns the status. */
  async command(command, values = {}) {
    this.controller.send(Buffer.isBuffer(command) ? command : command.write(values));
    await this.clock.advance(0);
    const answers = this.packets.flatMap(
      (packet) => Events.commandComplete.read(packet) ?? Events.commandStatus.read(packet) ?? [],
    );
    return answers.at(-1)!.status;
  }

  async advertise(type = 0, data = '020106', scanResponse = '', filterPolicy = 0, changes = {}) {
    const padded = (digits) => ({ length: digits.length / 2, data: bytes(digits.padEnd(62, '0')) });
    const parameters = {
      minInterval: 160,
      maxInterval: 160,
      ownAddressType: 0,
      peerAddressType: 0,
      channels: 7,
      filterPolicy,
    };
    await this.command(Commands.leSetAdvertisingParameters, {
      ...parameters,
      type,
      peerAddress: NO_ADDRESS,
      ...changes,
    });
    await this.command(Commands.leSetAdvertisingData, padded(data));
    await this.command(Commands.leSetScanResponseData, padded(scanResponse));
    await this.command(Commands.leSetAdvertisingEnable, { enable: 1 });
  }

  /** The reports of one second. */
  async scan(active = 1, filterDuplicates = 1, filterPolicy = 0, ownAddressType = 0) {
    const before = this.events(Events.leAdvertisingReport).length;
    await this.command(Commands.leSetScanParameters, {
      active,
      interval: 16,
      window: 16,
      ownAddressType,
      filterPolicy,
    });
    await this.command(Commands.leSetScanEnable, { enable: 1, filterDuplicates });
    await this.clock.advance(1e6);
    await this.command(Commands.leSetScanEnable, { enable: 0, filterDuplicates });
    return this.events(Events.leAdvertisingReport)
      .slice(before)
      .map(({ type, address, dataAndRssi }) => ({ type, address, data: hex(dataAndRssi.subarray(0, -1)) }));
  }

  /** Whether a connection came about within two seconds. */
  async connect(peerAddress: string, parameters = {}) {
    const made = () => this.packets.filter(readConnectionComplete).length;
    const before = made();
    const request = {
      scanInterval: 16,
      scanWindow: 16,
      filterPolicy: 0,
      peerAddressType: 0,
      ownAddressType: 0,
    };
    await this.command(Commands.leCreateConnection, { ...request, peerAddress, ...LINK, ...parameters });
    return this.clock.until(() => made() > before, 2e6);
  }

  /** Asks for every LE event. */
  unmask() {
    return this.command(Commands.leSetEventMask, { mask: new Uint8Array(8).fill(0xff) });
  }

  async encrypt(key, random = new Uint8Array(8), diversifier = 0) {
    await this.command(Commands.leEnableEncryption, { handle: this.handle, key, random, diversifier });
    await this.clock.advance(200_000);
  }

  async disconnect() {
    await this.command(Commands.disconnect, { handle: this.handle, reason: 0x13 });
    await this.clock.advance(100_000);
  }

  send(digits: string, channel = 4) {
    for (const packet of aclPackets(this.handle, channel, bytes(digits))) this.controller.send(packet);
  }

  /** All that arrives while `act` runs and for 200 ms more. */
  async hear(act: () => void) {
    const before = this.received.length;
    act();
    await this.clock.advance(200_000);
    return this.received.slice(before);
  }

  async ask(digits: string, channel = 4) {
    return (await this.hear(() => this.send(digits, channel))).join(' ');
  }
}

/** Breaks a device: `rewrite` gets each ATT PDU that it sends, with the last request, and returns those to send instead. */
export function tamper(
  rig,
  rewrite: (pdu: Buffer, request: Buffer) => Uint8Array | Uint8Array[] | undefined,
  channel = 4,
) {
  const { controller } = rig.world.peripheral(undefined);
  let request = Buffer.alloc(0);
  rig.world.air.observers.add({
    packet(at, direction, packet) {
      if (at === controller && direction === 'toHost' && packet[0] === 2) request = packet.subarray(9);
    },
  });
  const send = controller.send.bind(controller);
  controller.send = (packet) => {
    const replaced =
      packet[0] === 2 && packet[7] === channel ? rewrite(packet.subarray(9), request) : undefined;
    if (!replaced) return send(packet);
    for (const pdu of [replaced].flat()) for (const part of aclPackets(packet[1], channel, pdu)) send(part);
  };
}

/** The surroundings for a stock stack on this air. */
export function hostOn(air, name: string) {
  const port = air.addController(name, deriveAddress(name, 'public'));
  return { name, port, clock: air.clock, random: air.random.split(name), warn() {} };
}
