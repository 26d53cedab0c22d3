import assert from 'node:assert/strict';
import { FrameAssembler, framePackets, readAcl } from '../../bluetooth/acl.js';
import { Commands, Events, PacketType, readConnectionComplete } from '../../bluetooth/hci.js';
import type { World } from '../../rig/world.js';
import { ACL_BUFFERS } from '../../sim/bearer.js';
import type { Controller } from '../../sim/controller.js';
import { SECOND_US } from '../../text/duration.js';

export const lePackets = (handle: number, channel: number, payload: Uint8Array): Buffer[] =>
  framePackets(handle, channel, payload, ACL_BUFFERS.length);

export const connectionRequest = (peerAddress: string): Buffer =>
  Commands.leCreateConnection.write({
    scanInterval: 16,
    scanWindow: 16,
    filterPolicy: 0,
    peerAddressType: 0,
    peerAddress,
    ownAddressType: 0,
    minInterval: 6,
    maxInterval: 6,
    latency: 0,
    timeout: 100,
    minEventLength: 0,
    maxEventLength: 0,
  });

/** A host without a stack, which keeps what arrives. */
export class RawHost {
  readonly controller: Controller;
  events: Buffer[] = [];
  frames: { channel: number; payload: Buffer }[] = [];
  handle: number | undefined;
  readonly #world: World;

  onPacket: (event: Buffer | undefined, frame: RawHost['frames'][number] | undefined) => void = () => {};

  constructor(world: World, controller = world.hosts.addOutside(undefined, 'raw')) {
    const assembler = new FrameAssembler();
    this.#world = world;
    this.controller = controller;
    this.controller.attach({
      powerChanged: () => {},
      packet: (packet) => {
        const acl = packet[0] === PacketType.acl ? readAcl(packet) : undefined;
        const frame = acl && assembler.add(acl);
        if (frame) this.frames.push(frame);
        if (!acl) this.events.push(packet);
        this.handle = Events.disconnectionComplete.matches(packet)
          ? undefined
          : (readConnectionComplete(packet)?.handle ?? this.handle);
        this.onPacket(acl ? undefined : packet, frame);
      },
    });
    this.controller.send(Commands.setEventMask.write({ mask: new Uint8Array(8).fill(0xff) }));
  }

  async connect(): Promise<void> {
    this.controller.send(connectionRequest(this.#world.spec(undefined).address));
    await this.#world.clock.until(() => this.handle !== undefined, SECOND_US);
  }

  /** Sends any bytes. A command must get exactly one answer, and nothing else may get one. One command is answered only if it fails. */
  async checkAnswer(packet: Buffer): Promise<void> {
    await this.exchange([packet]);
    const { length } = this.events.filter(
      (event) => Events.commandComplete.matches(event) || Events.commandStatus.matches(event),
    );
    if (length === 0 && packet.length >= 4 && packet.readUInt16LE(1) === Commands.hostCompletedPackets.opcode)
      return;
    assert.equal(
      length,
      Number(packet[0] === PacketType.command && packet.length >= 4),
      `${packet.toString('hex')} got ${length} answers.`,
    );
  }

  /** Forgets what has arrived, sends, and waits for the answers. */
  async exchange(packets: Buffer[]): Promise<void> {
    this.events = [];
    this.frames = [];
    for (const packet of packets) this.controller.send(packet);
    await this.#world.clock.advance(SECOND_US / 5);
  }
}
