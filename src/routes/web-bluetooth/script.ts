import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Request, Response } from 'express';
import { namesFor } from './names.js';
import type { PageSetup } from './setup.js';

const built = (name: string): string => readFileSync(createRequire(import.meta.url).resolve(name), 'utf8');

export const workerCode = (): string => built('#web-bluetooth-worker');

/** What gives a page its navigator.bluetooth. */
export function pageScript(setup: Omit<PageSetup, 'names'>): string {
  const code = built('#web-bluetooth-page');
  return `(function (bluerigSetup) {\n${code}\n})(${JSON.stringify({ ...setup, names: namesFor(setup) })});\n`;
}

/** It says where the server is, so that it also works when its text is injected. */
export function sendScript(request: Request, response: Response, refusal: string | undefined): void {
  response.set({ 'X-Content-Type-Options': 'nosniff', 'Cache-Control': 'no-store' });
  if (refusal) return void response.status(403).type('text').send(refusal);
  const { platform, experimental } = request.query;
  if (platform !== undefined && platform !== 'chrome')
    return void response.status(400).type('text').send('The only platform of a page is "chrome".');
  const [token, choose, as] = [request.query.token, request.query.choose, request.query.as].map((given) =>
    typeof given === 'string' ? given : undefined,
  );
  const server = `http://${request.headers.host}`;
  response
    .type('js')
    .send(pageScript({ server, token, choose, as, platform, experimental: experimental !== undefined }));
}
