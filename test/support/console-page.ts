import { join } from 'node:path';
import { expect } from 'vitest';
import { client, eventually, serve } from './console.js';
import { folderWith } from './files.js';

export const panel = (page, name = 'app-1') => page.getByRole('region', { name, exact: true });
export const field = (scope, name: string) =>
  scope.getByLabel(name, { exact: true }).and(scope.page().locator('input, select'));
export const button = (scope, name) => scope.getByRole('button', { name, exact: typeof name === 'string' });
export const tab = (scope, name: string) => scope.getByRole('tab', { name, exact: true }).click();
export const shows = (locator, value: string) =>
  eventually(async () => expect(await locator.inputValue()).toBe(value));
export const says = (scope, words) => eventually(async () => expect(await scope.innerText()).toMatch(words));
export const inState = (app, state: string) =>
  eventually(async () => expect(await app.getByRole('status').first().innerText()).toBe(state));

export async function enter(scope, name: string, text: string) {
  await field(scope, name).fill(text);
  await field(scope, name).press('Enter');
}

export async function connect(app) {
  await button(app, /^Connect to/).click();
  await inState(app, 'ready');
}

export async function setMask(app, mask: string) {
  await button(app, /^Settings for/).click();
  await app.getByLabel('Descriptor mask').fill(mask);
  await button(app, /^Save/).click();
}

export async function openedWith(openPage, file: string, speed = '20') {
  const server = await serve(file, '--speed', speed);
  const page = await openPage(server.url);
  const { held } = await client(server.url);
  const holds = (id: string, digits: string) =>
    eventually(() => expect([id, held(id).hex]).toEqual([id, digits]));
  return {
    server,
    page,
    holds,
    held,
    app: panel(page),
    device: panel(page, 'Device'),
    air: panel(page, 'The air'),
  };
}

export const fileOf = (scenario) => join(folderWith({ 'rig.json': JSON.stringify(scenario) }), 'rig.json');
