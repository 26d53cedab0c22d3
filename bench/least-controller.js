// The least that can carry bleno and noble: no time, no air, no checks, and one link.

const HANDLE = [0x40, 0];
const RETURNED = {
  0x0c6c: [1, 0], // Read LE Host Support
  0x1001: [9, 0, 0, 9, 0xff, 0xff, 0, 0], // Read Local Version
  0x1002: Array(64).fill(0), // Read Local Supported Commands
  0x2002: [251, 0, 32], // LE Read Buffer Size
  0x2003: Array(8).fill(0), // LE Read Local Supported Features
};
const event = (code, ...data) => Buffer.from([4, code, data.length, ...data]);
const COMPLETED = event(0x13, 1, ...HANDLE, 1, 0);

class Controller {
  powered = true;
  advertised = [];

  constructor(number, deliver) {
    this.address = [number, 0, 0, 0, 0, 2];
    this.deliver = (packet) => deliver(this, packet);
  }

  attach(host) {
    this.host = host;
  }

  send(packet) {
    if (packet[0] === 1) return this.execute(packet.readUInt16LE(1), packet.subarray(4));
    // A first fragment has other flags on its way to a host.
    if ((packet[2] & 0x30) === 0) packet[2] |= 0x20;
    this.peer.deliver(packet);
    this.deliver(COMPLETED);
  }

  execute(opcode, data) {
    const { peer } = this;
    const returned = opcode === 0x1009 ? this.address : (RETURNED[opcode] ?? []);
    this.deliver(event(0x0e, 1, opcode & 0xff, opcode >> 8, 0, ...returned));
    if (opcode === 0x2008) this.advertised = [...data.subarray(1, 1 + data[0])];
    if (opcode === 0x200c && data[0]) {
      this.deliver(event(0x3e, 2, 1, 0, 0, ...peer.address, peer.advertised.length, ...peer.advertised, 200));
      this.deliver(event(0x3e, 2, 1, 4, 0, ...peer.address, 0, 200));
    }
    for (const [role, end] of [this, peer].entries()) {
      if (opcode === 0x200d)
        end.deliver(event(0x3e, 1, 0, ...HANDLE, role, 0, ...end.peer.address, 6, 0, 0, 0, 244, 1, 0));
      if (opcode === 0x0406) end.deliver(event(0x05, 0, ...HANDLE, 0x13));
    }
  }
}

/** Packets wait for the next tick, since neither stack can be called back from inside its own write. */
export function controllerPair() {
  let waiting = [];
  const flush = () => {
    for (let at = 0; at < waiting.length; at += 2) waiting[at].host.packet(waiting[at + 1]);
    waiting = [];
  };
  const deliver = (to, packet) => waiting.push(to, packet) === 2 && process.nextTick(flush);
  const pair = [new Controller(1, deliver), new Controller(2, deliver)];
  [pair[0].peer, pair[1].peer] = [pair[1], pair[0]];
  return pair;
}
