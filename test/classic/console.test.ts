import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { noise } from '../support/classic.js';
import { browserPages, client, eventually, serve } from '../support/console.js';
import { lacks } from '../support/files.js';

describe.skipIf(!process.env.CHROMIUM && lacks('chromium'))('the page', () => {
  const openPage = browserPages();

  test('has a serial terminal', async () => {
    const page = await openPage((await serve('at-module', '--speed', '20')).url);
    await page.getByRole('button', { name: 'Open Serial Port' }).click();
    await page.getByLabel('Text to send').fill('AT+NAME=<b>x');
    await page.keyboard.press('Enter');
    await eventually(async () =>
      expect(await page.getByRole('log', { name: 'Terminal' }).textContent()).toBe('AT+NAME=<b>x\nOK\n'),
    );
    await page.getByLabel('Line end').selectOption('Hex');
    await page.getByLabel('Text to send').fill('4');
    await page.keyboard.press('Enter');
    expect(await page.getByRole('alert').textContent()).toContain('not hex');
    await page.getByRole('button', { name: 'Close', exact: true }).click();
    await page.getByRole('list', { name: 'Classic devices nearby' }).waitFor();
  });

  test('has a file list', async () => {
    const page = await openPage((await serve('file-server', '--speed', '20')).url);
    await page.getByRole('button', { name: 'Open File Transfer' }).click();
    await page.getByRole('button', { name: 'inbox/' }).click();
    await page.getByText('This folder is empty.').waitFor();
    await page
      .locator('input[type=file]')
      .setInputFiles({ name: 'ü.bin', mimeType: 'application/json', buffer: noise(70_000) });
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: 'Download ü.bin' }).click(),
    ]);
    expect(readFileSync(await download.path()).equals(noise(70_000))).toBe(true);
    await page.getByRole('button', { name: 'Delete ü.bin' }).click();
    await page.getByText('This folder is empty.').waitFor();
  });
});

test('what is typed in the terminal is recorded, with its answers', async () => {
  const { view, send, step } = await client((await serve('at-module', '--speed', '20')).url);
  await send({ do: 'record', action: 'start' });
  await step({ open: { device: 'module', as: 'app-1', channel: 1 } });
  await step({ send: { central: 'app-1', line: 'AT' } });
  await eventually(() => expect(view.classic.terminal.transcript).toHaveLength(2));
  await send({ do: 'record', action: 'stop' });
  await eventually(() => expect(view.recording.phase).toBe('done'));
  expect(view.recording.failure).toBeUndefined();
  expect(view.recording.text).toMatch(/open: .*send: { line: AT }.*receive: { text: "OK\\r\\n" }/s);
});

test('files are reached only from the console itself, and only inside the tree', async () => {
  const { url } = await serve('file-server', '--speed', '20');
  const statusOf = async (path: string, options = {}) =>
    (await fetch(`${url}file?device=files&path=${path}`, options)).status;
  expect([await statusOf('readme.txt'), await statusOf('none'), await statusOf('../package.json')]).toEqual([
    200, 404, 409,
  ]);
  expect(
    await statusOf('readme.txt', { method: 'PUT', body: 'x', headers: { origin: 'https://example.com' } }),
  ).toBe(403);
});
