// H4 over TCP, for ble-host, which wants one whole packet in each `data` event.
const { EventEmitter } = require('node:events');
const { connect } = require('node:net');

module.exports = function tcpTransport(port) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true });
  const transport = Object.assign(new EventEmitter(), { write: (packet) => socket.write(packet) });
  let pending = Buffer.alloc(0);
  const nextLength = () => (pending[0] === 4 ? 3 + pending[2] : 5 + pending[3] + 256 * pending[4]);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= nextLength()) {
      const packet = pending.subarray(0, nextLength());
      pending = pending.subarray(packet.length);
      transport.emit('data', packet);
    }
  });
  return transport;
};
