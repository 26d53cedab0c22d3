// What a controller does for each HCI command that it implements.
import './advertising.js';
import './information.js';
import './links.js';

export { LE_COMMANDS } from './registry.js';
