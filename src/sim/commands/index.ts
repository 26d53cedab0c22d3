// What a controller does for each HCI command that it implements.
import './advertising-sets.js';
import './advertising.js';
import './flow-control.js';
import './information.js';
import './links.js';
import './lists.js';
import './packets.js';
import './scanning.js';

export { LE_COMMANDS } from './registry.js';
