import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { readFinding } from '../../src/fuzz/saved.js';
import { targets } from '../../src/fuzz/targets/index.js';
import { browserPages, eventually, serve } from '../support/console.js';
import { bluerig, lacks, spawned } from '../support/files.js';
import { releases } from '../support/released.js';
import { open } from '../support/rigs.js';

const openPage = browserPages();

describe.each(releases)('what was stored with %s', (_, folder) => {
  const below = (name: string, extension: string) =>
    readdirSync(join(folder, name), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith(extension))
      .map((file) => join(name, file));
  const textOf = (file: string) => readFileSync(join(folder, file), 'utf8');

  test.each(['scenarios', 'device-findings'])('every test in %s runs and passes', async (name) => {
    const written = below(name, '.yaml').flatMap((file) => parse(textOf(file)).tests ?? []);
    const { status, stdout } = bluerig(['test', name, '--reporter', 'json', '--workers', '1'], folder);
    const { tests, passed } = JSON.parse(stdout);
    expect(tests.filter(({ failure }) => failure)).toEqual([]);
    expect([status, passed]).toEqual([0, written.length]);
  });

  test.each(below('scenarios', '.yaml'))('%s opens with all its devices', async (file) => {
    const rig = await open(join(folder, file));
    const ids = Object.entries<any>(parse(textOf(file)).devices).flatMap(([id, { count }]) =>
      count ? Array.from({ length: count }, (_, index) => `${id}-${index + 1}`) : id,
    );
    expect(ids.map((id) => rig.device(id).id)).toEqual(ids);
  });

  test.each(below('findings', '.json'))('%s replays', async (file) => {
    const all = targets();
    const { target, input } = readFinding(join(folder, file), all);
    await expect(
      (async () => void (await all.find(({ name }) => name === target)!.check(input)))(),
    ).resolves.toBeUndefined();
  });

  test('so does one by the command', async () => {
    expect(await spawned(['fuzz', '--replay', 'findings/att.json'], folder)).toMatchObject({
      status: 0,
      stderr: '',
    });
  });

  test.skipIf(lacks('chromium'))("the console's settings apply", async () => {
    const page = await openPage(
      (await serve(join(folder, 'scenarios/thermostat.yaml'), '--speed', '20')).url,
    );
    await page.evaluate(
      (stored) => localStorage.setItem('bluerig.settings', stored),
      textOf('settings.json'),
    );
    await page.reload();
    const app = page.getByRole('region', { name: 'app-1', exact: true });
    await app.getByRole('button', { name: /^Connect to/ }).click();
    await eventually(async () => expect(await app.innerText()).toMatch(/Hallway[^]*MTU 23[^]*mask ####beef/));
    expect(await page.locator('html').getAttribute('data-theme')).toBe('dark');
  });
});
