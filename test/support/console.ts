import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chromium } from 'playwright-core';
import { io } from 'socket.io-client';
import { afterAll, expect, onTestFinished, vi } from 'vitest';
import { main, nodeFlags, plainEnv } from './files.js';

/** For what happens in another process, on the wall clock. */
export const eventually = <T>(check: () => T | Promise<T>) =>
  vi.waitFor(check, { timeout: 30_000, interval: 25 });

/** Starts the built command, and ends it after the test. */
export function start(args: string[], options = {}) {
  const child = spawn(process.execPath, [...nodeFlags(args), main, ...args], { env: plainEnv, ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (output[name] += data));
  const ended = once(child, 'close').then(([status, signal]) => status ?? signal);
  const stop = (signal = 'SIGINT') => (child.kill(signal), ended);
  onTestFinished(() => stop('SIGKILL'));
  return { child, output, ended, stop };
}

export async function serve(file: string, ...args: string[]) {
  const server = start(['serve', file, '--port', '0', ...args]);
  await eventually(() => expect(server.output).toMatchObject({ stdout: expect.stringContaining('\n') }));
  const url = server.output.stdout.split('\n')[0];
  return { ...server, url, port: new URL(url).port };
}

/** A page without a browser: it keeps the latest of each section. */
export async function client(url: string, options = {}) {
  const socket = io(url, { transports: ['websocket'], reconnection: false, forceNew: true, ...options });
  onTestFinished(() => void socket.close());
  const view: any = {};
  const frames: any[] = [];
  socket.on('frame', (frame, taken) => {
    frames.push(frame);
    Object.assign(view, frame);
    taken();
  });
  await new Promise((resolve, reject) => socket.once('frame', resolve).once('connect_error', reject));
  const send = (command) => socket.emitWithAck('command', JSON.stringify(command));
  const held = (id: string) => view.device.values.find((value) => value.id === id);
  const connect = (app = 'app-1', settings = {}) =>
    send({
      do: 'connect',
      app,
      address: view.device.address,
      mask: '####face',
      negotiateMtu: true,
      ...settings,
    });
  return { socket, view, frames, send, held, connect, step: (step) => send({ do: 'step', step }) };
}

export const chromiumPath = () =>
  process.env.CHROMIUM ??
  execSync('which chromium-headless-shell || which chromium', { encoding: 'utf8' }).trim();

/** Call once in a file. Each page fails its test on a script error, a broken policy or a request to elsewhere. */
export function browserPages() {
  let browser;
  afterAll(() => browser?.close());
  return async (url: string, options = {}, context?) => {
    browser ??= await chromium.launch({
      executablePath: chromiumPath(),
      args: [
        '--disable-gpu',
        '--disable-quic',
        '--no-first-run',
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
      ],
    });
    const own = context ?? (await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options }));
    const page = await own.newPage();
    const troubles: string[] = [];
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on(
      'console',
      (message) => message.text().includes('Content Security Policy') && troubles.push(message.text()),
    );
    page.on(
      'request',
      (request) =>
        !/^(data:|about:|file:|http:\/\/(127\.0\.0\.1|localhost):)/.test(request.url()) &&
        troubles.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      expect(troubles).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

/** A server that takes other hosts, and the port for them. */
export async function serveWithHci(file: string, ...args: string[]) {
  const server = await serve(file, '--hci-port', '0', ...args);
  await eventually(() => expect(server.output.stderr).toContain('attach at'));
  return { ...server, hciPort: Number(/attach at 127.0.0.1:(\d+)/.exec(server.output.stderr)![1]) };
}
