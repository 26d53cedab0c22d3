// What a controller does for each HCI command that it implements.
import './advertising.js';
import './information.js';
import './links.js';

export { ACL_BUFFERS } from './information.js';
export { execute } from './registry.js';
