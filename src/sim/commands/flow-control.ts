// The commands by which a host limits the data that its controller hands over.
import { Commands, COMPLETED_ENTRY } from '../../bluetooth/hci.js';
import { SHORTEST_LENGTH } from '../../bluetooth/phy.js';
import { Status } from '../../bluetooth/status.js';
import { on } from './registry.js';

/** The other bit is for audio, of which there is none. */
const FOR_DATA = 0b01;
const LAST_MODE = 0b11;

on(Commands.setHostFlowControl, [10, 5], 'complete', ({ connections, hostBuffers }, { mode }) => {
  if (mode > LAST_MODE) return Status.invalidParameters;
  if (connections.size > 0) return Status.commandDisallowed;
  hostBuffers.hasFlowControl = (mode & FOR_DATA) !== 0;
});

on(Commands.hostBufferSize, [10, 6], 'complete', ({ hostBuffers }, { length, count }) =>
  length < SHORTEST_LENGTH.octets || count === 0
    ? Status.invalidParameters
    : hostBuffers.resize({ length, count }),
);

on(Commands.hostCompletedPackets, [10, 7], 'only-errors', ({ connections, hostBuffers }, values) => {
  const entries = COMPLETED_ENTRY.readEach(values.entries, values.count);
  if (!hostBuffers.hasFlowControl) return Status.commandDisallowed;
  if (!entries) return Status.invalidParameters;
  // A host may name a link whose end it hasn't heard of yet.
  for (const { handle, packets } of entries.filter((entry) => connections.has(entry.handle))) {
    if (packets > hostBuffers.takenBy(handle)) return Status.invalidParameters;
    hostBuffers.giveBack(handle, packets);
  }
});
