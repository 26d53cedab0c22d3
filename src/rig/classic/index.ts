export { makeDualMode } from '../../classic/controller/commands.js';
export { ChannelWords } from '../../classic/words.js';
export { withFolder, withObex } from './transfers.js';
export { classicOf } from './world.js';
