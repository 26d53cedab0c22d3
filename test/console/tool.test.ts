// The console as a test tool.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  button,
  connect,
  enter,
  field,
  fileOf,
  openedWith,
  panel,
  says,
  tab,
} from '../support/console-page.js';
import { browserPages, client, eventually, serve } from '../support/console.js';
import { bluerig, bundled, folderWith, lacks } from '../support/files.js';
import { control, scenarioOf } from '../support/rigs.js';

const openPage = browserPages();
const opened = (file: string, speed?: string) => openedWith(openPage, file, speed);
const STARTER = readFileSync(bundled('starter.yaml'), 'utf8');
const saved = (text: string | Buffer, name = 'a.yaml') => join(folderWith({ [name]: text }), name);

describe.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))('in Chromium', () => {
  test('tests are listed, run and stepped through', async () => {
    const text = `${STARTER.replace('id: brightness, value: 80', 'id: brightness, value: 81')}  - { name: a program, steps: [launch: []] }\n`;
    const file = saved(text);
    const { page } = await opened(file);
    const [list, steps, packets, state] = [
      'Tests',
      'Steps',
      'Packets of the step',
      'State after the step',
    ].map((name) => panel(page, name));
    await tab(page, 'Tests');
    await button(list, /keeps to the limits/).click();
    await button(list, 'Run this one').click();
    await says(list.getByRole('status'), /^1 passed$/);
    await button(list, 'Run all').click();
    await says(list.getByRole('status'), /^2 passed, 1 failed, 1 skipped$/);

    await button(list, /turning up/).click();
    await says(steps.getByRole('alert'), /Expected\s+81\s+Actual\s+80/);
    expect(await steps.locator('[aria-current]').innerText()).toContain(
      'expectDevice: { id: brightness, value: 81 }',
    );
    await steps.locator('[aria-current]').press('ArrowUp');
    await says(packets, 'Write Brightness = 80');
    expect(await state.locator('mark').allInnerTexts()).toEqual(['true', '80']);
    await page.keyboard.press('ArrowUp');
    await says(state, /Connected\s+central\s+Power\s+false\s+Brightness\s+40/);
    await page.keyboard.press('End');
    await says(state, 'It did not run');

    // A result of the old file would be a false one.
    writeFileSync(file, `${text}\n`);
    await says(list.getByRole('status'), /^$/);
    expect(await steps.count()).toBe(0);
  });

  test('the scan list sorts, filters and decodes', async () => {
    const { app, device } = await opened(
      fileOf({
        devices: {
          door: { use: 'beacon#door' },
          poster: { use: 'beacon#poster' },
          sensor: { use: 'bthome', count: 1 },
        },
      }),
    );
    const names = (...wanted: RegExp[]) =>
      eventually(async () =>
        expect(await app.locator('.found strong').allInnerTexts()).toEqual(
          wanted.map((each) => expect.stringMatching(each)),
        ),
      );
    await says(app, 'iBeacon 0a000600-5b1e-4c3a-9d20-7f6e5d4c3b2a, major 1, minor 7, -59 dBm at 1 m');
    await says(app, 'Eddystone-URL https://example.com');
    await says(app, /BTHome: Packet \d+, Battery 97 %, Temperature 21.\d+ °C, Humidity 48 %/);
    await field(app, 'Order of the devices').selectOption('By name');
    await names(/Door/, /Poster/, /Room/);
    await tab(device, 'Faults');
    await button(device, 'Weak signal').click();
    await field(app, 'Order of the devices').selectOption('By signal');
    await names(/./, /./, /Door/);
    await field(app, 'Filter devices').fill('eddystone');
    await names(/Poster/);
  });

  test("a protocol's messages are shown by their fields", async () => {
    const { app, air } = await opened(bundled('fitness-machine.yaml'));
    await connect(app);
    const point = app.getByRole('listitem').filter({ hasText: '2ad9' }).first();
    await button(point, /^Subscribe/).click();
    await button(point, /^Write/)
      .first()
      .click();
    await point.getByRole('textbox').fill('05 9600');
    await button(point, 'Send').click();
    await says(air, 'Indicate control = hex 800505 (opcode: 5)');
    await says(point, 'opcode: 5');
  });

  test('a fault is aimed at one characteristic, with a chosen error', async () => {
    const { app, device, holds } = await opened(
      fileOf(scenarioOf([control('One', 'uint8'), control('Two', 'uint8')])),
    );
    await connect(app);
    await tab(device, 'Faults');
    await field(device, 'Characteristic').selectOption('Two');
    await field(device, 'ATT error').selectOption({ label: 'with 0x13 (value not allowed)' });
    await button(device, 'Arm').click();
    await says(device, 'On write of Two');
    await enter(app, 'One', '1');
    await holds('One', '01');
    await enter(app, 'Two', '2');
    await says(app, '0x13 (value not allowed)');
  });

  test('a recording is added to the file, with the checks that were picked', async () => {
    const before = `${STARTER}\n# the end\n`;
    const file = saved(before);
    const { page, app, holds } = await opened(file);
    await button(page, 'Record').click();
    await connect(app);
    await field(app, 'Brightness').fill('70');
    await holds('brightness', '46');
    await button(page, 'Stop recording').click();
    const recorded = panel(page, 'Recorded test');
    await says(recorded, 'replayed and passed');
    await recorded.getByRole('checkbox', { name: /tabs:/ }).uncheck();
    await field(recorded, 'Name of the test').fill('it dims: a little');
    await button(recorded, 'Add to the file').click();
    await says(recorded, 'added to a.yaml');
    const after = readFileSync(file, 'utf8');
    expect([after.slice(0, STARTER.length), after.slice(-11)]).toEqual([STARTER, '\n# the end\n']);
    expect(after).toContain('expectDevice: { id: brightness, value: 70 }');
    expect(after).not.toContain('tabs:');
    expect(bluerig(['test', file, '--grep', 'it dims: a little']).stdout).toContain('1 passed');
  });

  test('the speed really reached is shown', async () => {
    const busy = scenarioOf([control('Count', 'uint32')], {
      behavior: [{ every: '1ms', set: { Count: 'Count + 1' } }],
    });
    const { page } = await opened(fileOf(busy), '3600');
    const shown = await page.getByTitle('The speed really reached').innerText();
    expect(Number(/^reaches ([\d.]+)×$/.exec(shown)![1])).toBeLessThan(3000);
  });
});

const DEVICES = 'devices: { lamp: { use: starter } }';
async function recordedIn(file: string) {
  const { send, connect: connectApp, step, view } = await client((await serve(file, '--speed', '100')).url);
  await send({ do: 'record', action: 'start' });
  await connectApp();
  await step({ write: { control: 'Brightness', value: 9 } });
  await send({ do: 'record', action: 'stop' });
  return { view, add: () => send({ do: 'addRecording', name: 'new', without: [] }) };
}

test.each([
  ['a.yaml', `${DEVICES} # no tests, and no last line end`],
  [
    'a.yaml',
    `\ufefftests:\r\n- name: old\r\n  steps:\r\n  - wait: 1s # kept\r\n\r\n# between\r\n${DEVICES}\r\n`,
  ],
  ['a.yaml', `tests: [] # none yet\n${DEVICES}\n`],
  ['a.yaml', `${DEVICES}\ntests:\n    - steps: [wait: 1s]\n      name: |\n        old\n`],
  ['a.jsonc', '{\n\t// ours\n\t"devices": { "lamp": { "use": "starter" } },\n}\n'],
  ['a.json', '{"tests":[{"name":"old","steps":[{"wait":"1s"}]}],"devices":{"lamp":{"use":"starter"}}}'],
])('a recording is one insertion into %s: %j', async (name, before) => {
  const file = saved(before, name);
  const { add } = await recordedIn(file);
  expect(await add()).toEqual({});
  const after = readFileSync(file, 'utf8');
  const start = [...before].findIndex((char, at) => after[at] !== char);
  expect(after.endsWith(start < 0 ? '' : before.slice(start))).toBe(true);
  expect(before.includes('\r') && /[^\r]\n/.test(after)).toBe(false);
  expect(bluerig(['test', file, '--grep', 'new']).stdout).toContain('1 passed');
  expect((await add()).error).toContain('no new test');
});

test('a recording that would fail in the file as it now is, is not added', async () => {
  const file = saved(STARTER);
  const { add } = await recordedIn(file);
  const changed = STARTER.replace('minInt: 0', 'minInt: 10');
  writeFileSync(file, changed);
  expect((await add()).error).toMatch(/would fail there.*unchanged/);
  expect(readFileSync(file, 'utf8')).toBe(changed);
});
