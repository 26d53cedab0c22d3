import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode, encode } from 'bluerig/controls';
import { describe, expect, test } from 'vitest';
import { TYPES } from '../../src/controls/types.js';
import { browserPages, eventually, serve } from '../support/console.js';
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
  setMask,
  shows,
  tab,
} from '../support/console-page.js';
import { bluerig, bundled, fixture, folderWith, lacks } from '../support/files.js';
import { control, FACE, hex, scenarioOf } from '../support/rigs.js';

const openPage = browserPages();
const THERMOSTAT = bundled('thermostat.yaml');

const opened = (file: string, speed?: string) => openedWith(openPage, file, speed);

describe.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))('in Chromium', () => {
  test('a sketch is served as it is, with what lint finds beside the device', async () => {
    const sketch = readFileSync(fixture('sketches/lamp.ino'), 'utf8').replace(
      'pPower->addDescriptor(new BLE2902());',
      '',
    );
    const { app, device } = await opened(join(folderWith({ 'lamp.ino': sketch }), 'lamp.ino'));
    await connect(app);
    await says(app, /Brightness/);
    await device.getByRole('tab', { name: /^Lint \(\d\)$/ }).click();
    await says(device, /lamp.ino:34:\d+\s+missing-2902[^]*On the phone: The value never updates/);
  });

  test('every type of control writes its bytes to the device', async () => {
    const { app, holds } = await opened(bundled('gallery.yaml'), '100');
    await connect(app);
    const done = new Set(['serviceName', 'titleView', 'textView', 'richTextView']);
    const wrote = (type: string, digits: string) => holds(type, digits).then(() => done.add(type));

    expect(await app.getByRole('heading', { name: 'Every control' }).count()).toBe(1);
    expect(await app.getByText('Read-only text').count()).toBe(1);
    expect(
      await app.getByText('Coloured text').evaluate((node) => getComputedStyle(node).backgroundColor),
    ).toBe('rgb(29, 78, 216)');
    await field(app, 'Text').fill('Küche');
    await says(app, '6/40');
    await button(app, 'Set Text').click();
    await wrote('text', '4bc3bc636865');
    for (const [label, type] of [
      ['Password', 'password'],
      ['PIN', 'pin'],
    ]) {
      await enter(app, label, '007');
      await wrote(type, '303037');
      expect(await field(app, label).getAttribute('type')).toBe('password');
    }
    await field(app, 'Dropdown').selectOption('Low');
    await wrote('dropdown', '4c6f77');

    await tab(app, 'Choices');
    await field(app, 'Check').click();
    await wrote('check', '00');
    await field(app, 'Switch').press('Space');
    await wrote('switch', '01');
    await button(app, 'Button').click();
    await wrote('button', '01');
    await field(app, 'Colour').fill('#102030');
    await field(app, 'Colour opacity').fill('64');
    await wrote('color', '10203040');

    const typed = {
      Integers: 'number integer',
      Floats: 'number float',
      Sliders: 'slider',
      Dates: 'time date',
    };
    for (const [name, kinds] of Object.entries(typed)) {
      await tab(app, name);
      for (const type of TYPES.filter(
        ({ widget, kind }) =>
          `${widget} ${kind}`.startsWith(kinds) || (name === 'Dates' && /time|date/.test(kind)),
      )) {
        const input = field(app, type.name);
        const value = {
          slider: Number(await input.getAttribute('max')),
          number: type.kind === 'float' ? -2.25 : type.width === 8 ? 2n ** 63n - 3n : 101,
          time: '22:15:30',
          date: '2040-02-29',
          datetime: '2038-01-19T03:14:08Z',
        }[type.widget];
        if (type.widget === 'slider') await input.press('End');
        else await enter(app, type.name, String(value).replace('Z', ''));
        expect(decode(type.name, encode(type.name, value))).toBe(value);
        await wrote(type.name, hex(encode(type.name, value))!);
      }
    }
    expect(done.size).toBe(56);
  });

  test("a device's change shows in the app, but never over what is being typed", async () => {
    const { app, device, air, page } = await opened(
      fileOf(scenarioOf([control('Note', 'text'), control('Count', 'uint8')])),
    );
    await connect(app);
    await enter(device, 'Note', 'A notice of more than twenty bytes');
    await shows(field(app, 'Note'), 'A notice of more tha');
    await says(air, /cut\s+Notify Note/);
    await button(app, 'Refresh').click();
    await shows(field(app, 'Note'), 'A notice of more than twenty bytes');

    await field(app, 'Note').fill('half a thou');
    await enter(device, 'Note', 'news');
    await enter(device, 'Bytes of Count', '2a');
    await shows(field(app, 'Count'), '42');
    expect(await field(app, 'Note').inputValue()).toBe('half a thou');
    await field(app, 'Note').press('Escape');
    await shows(field(app, 'Note'), 'news');
    await says(page.getByRole('listitem', { name: 'Note' }), 'app-1');
  });

  test("a refused value says why, and the device's value comes back", async () => {
    const characteristics = [
      control('Level', 'uint8', { value: 7, config: { maxInt: 9 } }),
      control('On', 'switch', { accept: 'false' }),
    ];
    const { app } = await opened(fileOf(scenarioOf(characteristics)));
    await connect(app);
    await enter(app, 'Level', '10');
    await says(app.getByRole('alert'), 'Give a value from 0 to 9');
    await shows(field(app, 'Level'), '7');
    await field(app, 'On').click();
    await says(app, '0x13 (value not allowed)');
    await eventually(async () => expect(await field(app, 'On').isChecked()).toBe(false));
  });

  test('masks switch the view, settings survive a reload, and a second app stands beside the first', async () => {
    const { page, app, air, holds } = await opened(THERMOSTAT);
    await button(app, /^Settings for/).click();
    await app.getByLabel('Descriptor mask').fill('####nope');
    await says(app, 'is not a mask');
    expect(await button(app, 'Save').isDisabled()).toBe(true);
    await app.getByLabel('Descriptor mask').fill('####beef');
    await app.getByLabel('Alias').fill('Hallway');
    await app.getByLabel('Negotiate maximum MTU').uncheck();
    await button(app, 'Save').click();

    await page.reload();
    await connect(app);
    await says(app, /Hallway[^]*MTU 23[^]*No descriptor matches the mask ####beef/);
    await setMask(app, '####face');
    await eventually(async () => expect(await field(app, 'Target °C').getAttribute('max')).toBe('24'));

    await button(app, 'Second app').click();
    const owner = panel(page, 'app-2');
    await setMask(owner, '####fbce');
    await connect(owner);
    await field(owner, 'Target °C').fill('23');
    await shows(field(app, 'Target °C'), '23');
    expect(await field(owner, 'Target °C').getAttribute('max')).toBe('32');

    await tab(owner, 'Wi-Fi');
    await enter(owner, 'Password', 'hunter2');
    await holds('password', '68756e74657232');
    await air.getByLabel('Filter packets').fill('write password');
    await button(air, /Write Password/).click();
    expect(await air.innerText()).not.toMatch(/hunter2|68 75 6e/);
    await air.getByLabel('Show secrets').check();
    await says(air, /"hunter2"[^]*68 75 6e/);
  });

  test('a lost link shows in the state chart, and the app recovers', async () => {
    const { page, app, device, air, holds } = await opened(THERMOSTAT);
    const lit = air.locator('[aria-current] text');
    await connect(app);
    expect(await lit.textContent()).toBe('ready');
    await tab(device, 'Faults');
    await button(page, 'Pause').click();
    await button(device, 'Drop the link').click();
    await inState(app, 'reconnecting');
    expect([await lit.textContent(), await field(app, 'Mode').isDisabled()]).toEqual(['reconnecting', true]);
    await button(page, 'Resume').click();
    await inState(app, 'ready');

    await button(device, 'Power off').click();
    await inState(app, 'scanning');
    await button(device, 'Clear faults').click();
    await inState(app, 'ready');
    await field(app, 'Mode').selectOption('Off');
    await holds('mode', '4f6666');

    await air.getByText('Capture').click();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      air.getByRole('link', { name: 'app-1' }).click(),
    ]);
    expect([download.suggestedFilename(), readFileSync(await download.path(), 'latin1').slice(0, 7)]).toEqual(
      ['app-1.btsnoop', 'btsnoop'],
    );
  });

  test('the explorer reads, writes and subscribes without any descriptor of the convention', async () => {
    const { app, holds } = await opened(bundled('uart.yaml'));
    await connect(app);
    await tab(app, 'Explorer');
    await button(app, 'Subscribe TX').click();
    await button(app, 'Write RX').click();
    await field(app, 'Form of the value for RX').selectOption('Text');
    await enter(app, 'Value for RX', 'hello');
    await holds('rx', '68656c6c6f');
    await says(app.getByRole('listitem', { name: 'TX' }), /0x00\w\w[^]*notify\s+hello/);
    await app.getByText('Generic Access').click();
    await button(app, 'Read Device Name').click();
    await says(app.getByRole('listitem', { name: 'Device Name' }), 'UART Echo');
  });

  test('a recording passes when it is pasted into the scenario', async () => {
    const { page, app, device, holds } = await opened(THERMOSTAT);
    await button(page, 'Record').click();
    await connect(app);
    await field(app, 'Target °C').fill('22.5');
    await holds('target', '0000b441');
    await button(app, 'Boost for 30 min').click();
    await enter(device, 'Target °C', '17');
    await shows(field(app, 'Target °C'), '17');
    await tab(device, 'Faults');
    await button(device, 'Arm').click();
    await field(app, 'Mode').selectOption('Off');
    await says(app, '0x80');
    await button(page, 'Stop recording').click();
    await says(panel(page, 'Recorded test'), 'replayed and passed');

    const text = await page.getByLabel('The test', { exact: true }).inputValue();
    expect(text).toMatch(
      /connect: [^]*write: { control: Target °C, value: 22.5 }\n.*\n?.*expectDevice: { id: target, value: 22.5 }[^]*press: [^]*set: { id: target, value: 17 }[^]*expect: { control: Target °C, value: 17[^]*fault: [^]*value: Off, fails: att-error/,
    );
    const pasted = (test) =>
      bluerig(
        ['test', 'a.yaml', '--grep', 'recorded'],
        folderWith({ 'a.yaml': readFileSync(THERMOSTAT, 'utf8') + test }),
      );
    expect(pasted(text)).toMatchObject({ status: 0, stdout: expect.stringContaining('1 passed') });
    expect(pasted(text.replace('id: target, value: 22.5', 'id: target, value: 22')).status).toBe(1);
  });

  test('markup from a device stays text', async () => {
    const markup = '<img src=x onerror=alert(1)>';
    const characteristics = [
      control(markup, 'dropdown', { value: markup, config: { options: [markup] } }),
      control('rich', 'richTextView', { value: { text: markup } }),
      {
        properties: ['read'],
        hex: Buffer.from('{text:a,color:"red;background:url(x)"}').toString('hex'),
        control: { type: 'richTextView' },
      },
      control('tab', 'serviceName', { value: markup }),
      { properties: ['read'], descriptors: [{ uuid: FACE, text: `{type:"${markup}"}` }] },
    ];
    const { page, app } = await opened(fileOf(scenarioOf(characteristics, { name: '<b>bold</b>' })));
    await connect(app);
    await says(app, /<b>bold<\/b>[^]*Unknown type "<img[^]*Broken rich text/);
    expect((await app.innerText()).split(markup).length - 1).toBe(5);
    await tab(app, 'Explorer');
    expect(await page.locator('main img, main b, [style*=url]').count()).toBe(0);
  });

  test('a saved file is reloaded, and a broken one leaves the last good version running', async () => {
    const text = readFileSync(bundled('starter.yaml'), 'utf8');
    const file = join(folderWith({ 'lamp.yaml': text }), 'lamp.yaml');
    const { page, app, holds } = await opened(file);
    await connect(app);
    writeFileSync(file, text.replace('type: switch', 'type: swich'));
    await says(page.getByRole('alert'), /lamp.yaml:14:\d+: Unknown type "swich"/);
    await field(app, 'Power').click();
    await holds('power', '01');
    writeFileSync(file, text.replace('label: Power', 'label: Mains'));
    await says(app, /ready[^]*Mains/);
    expect(await page.getByRole('alert').count()).toBe(0);
  });

  test('two tabs stay in step, and both recover when the server restarts', async () => {
    const { server, page, app } = await opened(THERMOSTAT);
    const other = await openPage(server.url, {}, page.context());
    await connect(app);
    await field(panel(other), 'Mode').selectOption('Off');
    await says(app, 'Off, with frost protection');

    expect(await server.stop()).toBe(0);
    await says(page.getByRole('alert'), 'The server is not answering');
    await serve(bundled('starter.yaml'), '--port', server.port, '--speed', '20');
    await connect(panel(other));
    await says(app, /Desk Lamp[^]*Brightness/);
  });

  test('under 1,000 notifications a second the page stays small and usable', async () => {
    const flood = scenarioOf([control('Count', 'uint32'), control('Note', 'text')], {
      behavior: [{ every: '1ms', set: { Count: 'Count + 1' } }],
    });
    const { page, app, holds } = await opened(fileOf(flood), '1');
    await connect(app);
    await eventually(async () =>
      expect(Number(await field(app, 'Count').inputValue())).toBeGreaterThan(5000),
    );
    await field(app, 'Note').pressSequentially('still here');
    await field(app, 'Note').press('Enter');
    await holds('Note', Buffer.from('still here').toString('hex'));
    expect(await page.locator('*').count()).toBeLessThan(1500);
  });

  test('on a phone nothing sticks out sideways, and the keyboard moves between the sides', async () => {
    const page = await openPage((await serve(THERMOSTAT, '--speed', '20')).url, {
      viewport: { width: 360, height: 740 },
      colorScheme: 'dark',
    });
    await connect(panel(page));
    await page.getByRole('tab', { name: 'App', exact: true }).focus();
    for (const side of ['Device', 'The air', 'app-1']) {
      await page.keyboard.press('ArrowRight');
      await panel(page, side).waitFor();
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    }
  });
});
