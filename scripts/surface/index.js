import { join } from 'node:path';
import { runnerImport } from 'vite';
import { root } from '../fingerprint.js';
import { surfaceOf } from './report.js';

// From the source, since the built command is one bundle that runs when it is imported.
const { module } = await runnerImport(join(root, 'src/cli/program.ts'), { configFile: false });
console.log(surfaceOf(module.createProgram()).join('\n'));
