// Drives a live rig over HTTP, from any language.

import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { BluerigError, hasCode, invalidValue, messageOf } from '../../bluetooth/errors.js';
import { toJsonData } from '../../controls/value.js';
import { deviceView } from '../../rig/device-view.js';
import type { LiveRig } from '../../rig/live.js';
import { checkSteps, endTest, runSteps } from './api-steps.js';
import { Guard, urlOf } from './guard.js';
import { listen } from './listen.js';
import { MAX_MESSAGE_BYTES, MAX_WAITING_COMMANDS } from './messages.js';

type Answer = [status: number, body: object];

const ROUTES = 'POST /api/steps, POST /api/restart, and GET /api/devices/ID';

function send(response: ServerResponse, [status, body]: Answer): void {
  response
    .writeHead(status, { 'Content-Type': 'application/json', 'Cache-Control': 'no-store' })
    .end(`${JSON.stringify(toJsonData(body))}\n`);
}

/** What is past the limit is read and dropped, so that the client still gets its answer. */
async function bodyOf(request: IncomingMessage): Promise<string> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of request as AsyncIterable<Buffer>)
    if ((size += part.length) <= MAX_MESSAGE_BYTES) parts.push(part);
  if (size > MAX_MESSAGE_BYTES)
    throw new BluerigError(
      'too-long',
      `A request has at most ${MAX_MESSAGE_BYTES} bytes. Send fewer steps at a time.`,
    );
  return Buffer.concat(parts).toString();
}

/** A seed or a scenario that is passed over would leave the client testing something else than it thinks. */
function refuseOptions(url: URL | undefined, body: string): void {
  const inQuery = [...(url?.searchParams.keys() ?? [])].find((key) => key !== 'token');
  const given = inQuery ?? (/^\s*(null|\{\s*\}|\[\s*\])?\s*$/.test(body) ? undefined : body.slice(0, 80));
  if (given !== undefined)
    throw invalidValue(
      `/api/restart takes no options, and got: ${given}. Leave that out. The scenario and the seed are chosen on the command line.`,
    );
}

/** For requests below /api that a guard has let in. */
export function apiHandler(
  live: LiveRig,
  restart: () => void,
): (request: IncomingMessage, response: ServerResponse) => void {
  let waiting = 0;
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<Answer> => {
    const url = urlOf(`http://host${request.url}`);
    const route = `${request.method} ${url?.pathname}`;
    const [, device] = /^GET \/api\/devices\/([^/]+)$/.exec(route) ?? [];
    live.driven = true;
    const body = await bodyOf(request);
    // A program that keeps the clock may be ahead of it, until its turn ends.
    await new Promise<void>((resolve) => (live.realms ? live.realms.accept(resolve) : resolve()));
    if (device !== undefined) return [200, deviceView(live.world, decodeURIComponent(device))];
    if (route === 'POST /api/restart') {
      refuseOptions(url, body);
      const outcome = endTest(live);
      restart();
      await live.ready;
      return [outcome.failure ? 422 : 200, outcome];
    }
    if (route !== 'POST /api/steps') return [404, { error: `There is no such route. There are ${ROUTES}.` }];
    const steps = checkSteps(body);
    if (live.pace.paused)
      return [409, { error: 'The rig is paused, so no step could end. Let it run in the console.' }];
    if (waiting > MAX_WAITING_COMMANDS)
      return [429, { error: `${MAX_WAITING_COMMANDS} requests are waiting. Let some end first.` }];
    const outcome = await runSteps(live, steps, () => response.destroyed);
    return [outcome.failure ? 422 : 200, outcome];
  };
  return (request, response) => {
    waiting++;
    void answer(request, response)
      .catch((error: unknown): Answer => [
        hasCode(error, 'not-found')
          ? 404
          : error instanceof BluerigError || error instanceof URIError
            ? 400
            : 500,
        { error: messageOf(error) },
      ])
      .then((result) => {
        waiting--;
        if (live.realms) live.realms.deliver(() => send(response, result));
        else send(response, result);
      });
  };
}

/** Without the console, on loopback and any free port. */
export async function serveApi(live: LiveRig): Promise<{ url: string; close(): Promise<void> }> {
  const guard = new Guard('127.0.0.1');
  const handle = apiHandler(live, () => live.start(live.world.scenario));
  const http = createServer((request, response) => {
    const error = guard.refusal(request);
    return error ? send(response, [403, { error }]) : handle(request, response);
  });
  return {
    url: `http://127.0.0.1:${await listen(http, '127.0.0.1', 0, '--port')}/`,
    close() {
      http.close().closeAllConnections();
      return Promise.resolve();
    },
  };
}
