// Prints the HTTP routes as facts: each request's status, and the type of each member of its answer.
// They are asked of a running server, so a route that is declared and doesn't work loses its facts too.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { root } from '../fingerprint.js';

const WRITE = { write: { control: 'Brightness', value: 80 } };

/**
 * In order, since later ones look at what earlier ones did.
 * @type {[route: string, what: string, body?: object, headers?: object][]}
 */
const REQUESTS = [
  ['GET /', 'the console'],
  ['GET /web-bluetooth.js', 'the script'],
  ['POST /api/steps', 'steps that pass', ['connect', WRITE]],
  ['POST /api/steps', 'a check that fails', [{ expectDevice: { id: 'brightness', value: 1 } }]],
  ['POST /api/steps', 'an operation that fails', [{ fault: { on: 'write', error: 128 } }, WRITE]],
  ['POST /api/steps', 'a fault that does nothing', [{ fault: { forgetBonds: true } }]],
  ['POST /api/steps', 'an unknown step', ['conect']],
  ['POST /api/steps', 'a foreign origin', ['connect'], { Origin: 'http://localhost:1' }],
  ['GET /api/devices/lamp', 'a device'],
  ['GET /api/devices/other', 'an unknown device'],
  ['POST /api/restart', 'no body'],
  ['POST /api/restart', 'an empty body', {}],
];

function* typesIn(path, value) {
  yield `${path}: ${Array.isArray(value) ? 'list' : typeof value}`;
  if (typeof value !== 'object' || value === null) return;
  for (const [key, member] of Object.entries(value))
    yield* typesIn(Array.isArray(value) ? `${path}[]` : `${path}.${key}`, member);
}

const server = spawn(
  process.execPath,
  [join(root, 'dist/cli/main.js'), 'serve', join(root, 'scenarios/starter.yaml'), '--port=0', '--speed=20'],
  { stdio: ['ignore', 'pipe', 'ignore'] },
);
try {
  const url = String((await once(server.stdout, 'data'))[0]).trim();
  for (const [route, what, body, headers] of REQUESTS) {
    const [method, path] = route.split(' ');
    const response = await fetch(new URL(path, url), { method, headers, body: JSON.stringify(body) });
    const [type] = response.headers.get('content-type').split(';');
    const subject = `${route} (${what})`;
    console.log(`${subject} answers ${response.status} with ${type}`);
    if (type === 'application/json')
      for (const fact of new Set(typesIn(`${subject} body`, await response.json()))) console.log(fact);
  }
} finally {
  server.kill();
}
