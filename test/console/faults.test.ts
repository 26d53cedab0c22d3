// What went wrong on other devices than the thermostat.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  button,
  connect,
  enter,
  field,
  fileOf,
  inState,
  openedWith,
  panel,
  says,
  shows,
  tab,
} from '../support/console-page.js';
import { browserPages, eventually } from '../support/console.js';
import { bluerig, bundled, folderWith, lacks } from '../support/files.js';
import { control, scenarioOf } from '../support/rigs.js';

const openPage = browserPages();
const opened = (file: string, speed?: string) => openedWith(openPage, file, speed);
const focused = (page) =>
  page.evaluate(
    () =>
      document.activeElement!.getAttribute('aria-label') ??
      (document.activeElement === document.body ? 'the body' : document.activeElement!.textContent!.trim()),
  );
const hasFocus = (page, name: string) => eventually(async () => expect(await focused(page)).toBe(name));
const counting = (every: string, ...more) =>
  scenarioOf([control('Count', 'uint32'), ...more], { behavior: [{ every, set: { Count: 'Count + 1' } }] });

describe.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))('in Chromium', () => {
  test('a live field holds still from its focus on', async () => {
    const { page, app, device } = await opened(fileOf(counting('100ms')), '1');
    await connect(app);
    const count = field(device, 'Count');
    await count.focus();
    await count.press('ControlOrMeta+a');
    const held = Number(await count.inputValue());
    await eventually(async () =>
      expect(Number(await field(app, 'Count').inputValue())).toBeGreaterThan(held + 3),
    );
    await page.keyboard.type('150000');
    expect(await count.inputValue()).toBe('150000');
    await page.keyboard.press('Enter');
    await eventually(async () => expect(Number(await count.inputValue())).toBeGreaterThan(150_001));
  });

  test('the Device panel follows the app, and devices of one name are told apart', async () => {
    const { app, device } = await opened(
      fileOf({
        devices: { tag: { ...Object.values<any>(counting('1h').devices)[0], name: 'Tag', count: 30 } },
      }),
    );
    await button(app, 'Connect to Tag (tag-24)').click();
    await inState(app, 'ready');
    await shows(field(device, 'Which device'), 'tag-24');
    await says(device, 'Tag (tag-24)');
    await tab(device, 'Faults');
    await button(device, 'Power off').click();
    await eventually(async () => expect(await app.innerText()).not.toMatch(/\bready\b/));
    await field(device, 'Which device').selectOption('tag-1');
    await says(device, '0 connected');
  });

  test('a device without the convention opens on Explorer, decoded, and what moves is plotted', async () => {
    const { app, device, air } = await opened(bundled('heart-rate.yaml'));
    await connect(app);
    await button(app, 'Subscribe Heart Rate Measurement').click();
    await says(app, /Heart rate \d+ bpm, Energy \d+ kJ/);
    await says(air, /Notify measurement = hex \w+ \(Heart rate \d+ bpm/);
    await device.getByRole('img', { name: /^Plot of Heart rate and (Energy|pulse)$/ }).waitFor();
  });

  test('in a flood, repeats are folded and what the filter matches is kept', async () => {
    const { app, air } = await opened(fileOf(counting('1ms', control('Note', 'text'))), '2');
    await connect(app);
    await enter(app, 'Note', 'needle');
    await field(air, 'Filter packets').fill('needle');
    await says(air, 'Write Note = "needle"');
    const count = Number(await field(app, 'Count').inputValue());
    await eventually(async () =>
      expect(Number(await field(app, 'Count').inputValue())).toBeGreaterThan(count + 6000),
    );
    expect(await air.innerText()).toContain('Write Note = "needle"');
    await field(air, 'Filter packets').fill('');
    await says(air, /Write Note = "needle"[^]*\d,\d{3}×\s+Notify Count/);
  });

  test('a form that has just opened leaves the focus where the user puts it', async () => {
    const { page, app } = await opened(bundled('thermostat.yaml'));
    await button(app, /^Settings for/).evaluate(async (opener) => {
      opener.click();
      await Promise.resolve();
      document.querySelector<HTMLElement>('form.settings input.mono')!.focus();
      for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    });
    await page.keyboard.insertText('!');
    expect(await app.getByLabel('Descriptor mask').inputValue()).toContain('!');
  });

  test('the focus stays near, and the packets are one tab stop', async () => {
    const { page, app, air } = await opened(bundled('thermostat.yaml'));
    await button(app, /^Settings for/).press('Enter');
    await button(app, 'Cancel').press('Enter');
    await eventually(async () => expect(await focused(page)).toMatch(/^Settings for/));
    await button(app, /^Connect to/).press('Enter');
    await inState(app, 'ready');
    await hasFocus(page, 'App');
    await button(app, 'Disconnect').press('Enter');
    await button(app, /^Connect to/).waitFor();
    await hasFocus(page, 'App');

    await says(air, 'Disconnected');
    const packets = air.getByRole('log');
    expect(await packets.locator('li > button').count()).toBeGreaterThan(50);
    expect(await packets.locator('button:not([tabindex="-1"])').count()).toBe(1);
    await packets.locator('[tabindex="0"]').press('Home');
    await page.keyboard.press('ArrowDown');
    expect(await focused(page)).toBe((await packets.locator('li > button').nth(1).textContent()).trim());
  });

  test('a Classic device is not said to only advertise, or to be disconnected', async () => {
    const files = await opened(bundled('file-server.yaml'));
    await says(files.device, 'has Classic services');
    const { app, air } = await opened(bundled('at-module.yaml'));
    await button(app, /^Open /)
      .first()
      .click();
    await says(air, 'Connected');
    expect(await air.locator('.chart [aria-current]').count()).toBe(0);
  });

  test('a new recording asks before it discards the last', async () => {
    const { page, app } = await opened(bundled('starter.yaml'));
    await button(page, 'Record').click();
    await connect(app);
    await button(page, 'Stop recording').click();
    await says(panel(page, 'Recorded test'), 'replayed and passed');
    await button(page, 'Record').click();
    await hasFocus(page, 'Keep it');
    await page.keyboard.press('Enter');
    await hasFocus(page, 'Record');
    await says(panel(page, 'Recorded test'), 'connect:');
    await button(page, 'Record').click();
    await button(page, 'Discard it and record').click();
    await button(page, 'Stop recording').waitFor();
  });

  test("a write's error does not outlive its link", async () => {
    const { app, device } = await opened(fileOf(scenarioOf([control('Level', 'uint8')])));
    await connect(app);
    await enter(app, 'Level', '300');
    await app.getByRole('alert').waitFor();
    await tab(device, 'Faults');
    await button(device, 'Drop the link').click();
    await eventually(async () => expect(await app.getByRole('alert').count()).toBe(0));
  });

  test("a web page's actions are recorded, with what it read and heard", async () => {
    const { page, server } = await opened(bundled('fitness-machine.yaml'), '1');
    await button(page, 'Record').click();
    await button(page, 'Stop recording').waitFor();
    const script = `<script src="${server.url}web-bluetooth.js?platform=chrome&choose=first"></script>`;
    const own = createServer((_, response) =>
      response.setHeader('Content-Type', 'text/html').end(`${script}<button>Go</button>`),
    );
    await once(own.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void own.close());
    const site = await openPage(`http://127.0.0.1:${(own.address() as AddressInfo).port}/`);
    await site.getByText('Go').click();
    await site.evaluate(async () => {
      const device = await (navigator as any).bluetooth.requestDevice({ filters: [{ services: [0x1826] }] });
      const service = await (await device.gatt.connect()).getPrimaryService(0x1826);
      await (await service.getCharacteristic(0x2ad8)).readValue();
      const point = await (await service.getCharacteristic(0x2ad9)).startNotifications();
      const answer = new Promise((resolve) => point.addEventListener('characteristicvaluechanged', resolve));
      await point.writeValueWithResponse(Uint8Array.of(0));
      await answer;
    });
    await button(page, 'Stop recording').click();
    await says(panel(page, 'Recorded test'), 'replayed and passed');
    const text = await page.getByLabel('The test', { exact: true }).inputValue();
    expect(text).toMatch(
      /connect: [^]*expect: { uuid: 2ad8, hex: "?190058020500[^]*subscribe: { uuid: 2ad9[^]*write: { uuid: 2ad9[^]*expectNotify: { uuid: 2ad9, hex: "?800001/,
    );
    const pasted = (test: string) =>
      bluerig(
        ['test', 'a.yaml'],
        folderWith({ 'a.yaml': `devices: { bike: { use: fitness-machine } }\ntests:\n${test}` }),
      ).status;
    expect([pasted(text), pasted(text.replace('800001', '800002'))]).toEqual([0, 1]);
  });
});
