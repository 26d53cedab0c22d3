// Imported first, it lets a test import its app at the top of the file, before there is a rig.

import { register } from '../routes/node/install.js';

register();
