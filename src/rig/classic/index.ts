export { makeDualMode } from '../../sim/classic/commands.js';
export { ChannelDescriber } from '../../host/describe-channels.js';
export { withFolder, withObex } from '../../central/classic/transfers.js';
export { classicOf } from './world.js';
