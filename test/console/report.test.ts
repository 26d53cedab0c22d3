import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { sweep } from 'bluerig';
import { describe, expect, test } from 'vitest';
import { button, field, panel, says } from '../support/console-page.js';
import { browserPages } from '../support/console.js';
import { bluerig, folderWith, lacks } from '../support/files.js';
import { control, scenarioOf, SERVICE } from '../support/rigs.js';

const openPage = browserPages();
const dataOf = (html: string) => /id="report">(.*)<\/script>/.exec(html)![1];

function reportOf(scenario) {
  const cwd = folderWith({ 'a.json': JSON.stringify(scenario) });
  const file = join(cwd, 'bluerig-report.html');
  return {
    ...bluerig(['test', 'a.json', '--reporter', 'html'], cwd),
    cwd,
    file,
    html: readFileSync(file, 'utf8'),
  };
}

test('no secret is in the file, as text or as bytes', () => {
  const { status, html } = reportOf({
    ...scenarioOf(
      [control('Key', 'password', { value: 'factory-key' }), control('Code', 'pin'), control('Echo', 'text')],
      {
        state: { routerPassword: 'at-the-router' },
        pairing: { io: 'display', passkey: '483920' },
        behavior: [{ onWrite: 'Key', set: { Echo: "'got ' + Key" } }],
      },
    ),
    tests: [
      {
        name: 'long',
        steps: [
          'connect',
          { pair: { passkey: '483920' } },
          { write: { control: 'Key', value: 'hunter"two' } },
          { wait: '1s' },
          { expectDevice: { id: 'Key', value: 'another-guess' } },
        ],
      },
      {
        name: 'short',
        steps: [
          'connect',
          { write: { control: 'Code', value: '731' } },
          { expect: { control: 'Code', value: '732' } },
        ],
      },
    ],
  });
  const data = dataOf(html);
  expect([status, JSON.parse(data).summary]).toEqual([1, '0 passed, 2 failed']);
  expect(data).toContain('Write Key = ••••');
  for (const secret of ['factory-key', 'at-the-router', '483920', 'hunter', 'another-guess'])
    for (const form of [secret, Buffer.from(secret).toString('hex')]) expect(data).not.toContain(form);
  expect(data).not.toMatch(/73[12]\\?"|373331/);
});

test('nor in parts, as spaced hex, under another name, in a hint or in a mistake', () => {
  const devices = scenarioOf(
    [
      control('Key', 'password', { uuid: 'fff1' }),
      control('Code', 'pin', { uuid: 'fff2' }),
      control('Note', 'text', { uuid: 'fff3' }),
    ],
    { state: { routerPassword: 'correct horse battery staple', wifi_pin: '8642', tokenCount: 1000 } },
  );
  const tests = [
    {
      name: 'the test',
      steps: [
        'connect',
        { write: { control: 'Note', value: 'correct horse battery staple' } },
        { write: { uuid: `${SERVICE}/fff1`, hex: '74 65 73 74' } },
        { wait: '1000ms' },
        { readMultiple: { uuids: ['fff1', 'fff2'], hex: '00' } },
      ],
    },
    {
      name: 'short',
      steps: [
        'connect',
        { set: { id: 'Code', value: '917' } },
        { expectNotify: { uuid: 'fff2', hex: '00' } },
      ],
    },
  ];
  const data = dataOf(reportOf({ ...devices, tests }).html);
  expect(data).not.toMatch(/correct|staple|8642|74 ?65 ?73 ?74|917\\?"|39 ?31 ?37/);
  expect(data).toMatch(/"name":"the test"[^]*"replay":"bluerig test a.json[^]*wait: 1000ms/);
  expect(
    dataOf(reportOf({ ...devices, tests: [{ name: 'a', steps: [{ pair: { passkey: '5555123' } }] }] }).html),
  ).toMatch(/^(?!.*5555123).*is not a passkey/);
});

test('a run that never starts replaces the last report', () => {
  const { cwd, file, status } = reportOf({
    ...scenarioOf([control('A', 'uint8')]),
    tests: [{ name: 'fine', steps: ['connect'] }],
  });
  writeFileSync(join(cwd, 'a.json'), '{ "devices": 1 }');
  expect([status, bluerig(['test', 'a.json', '--reporter', 'html'], cwd).status]).toEqual([0, 2]);
  expect(JSON.parse(dataOf(readFileSync(file, 'utf8'))).tests).toMatchObject([{ status: 'failed' }]);
});

test('a sweep without findings says so in its report', async () => {
  const report = join(folderWith(), 'sweep.html');
  const { runs } = await sweep('starter', (rig) => rig.connect(), { faults: ['reboot'], budget: 2, report });
  expect(JSON.parse(dataOf(readFileSync(report, 'utf8')))).toMatchObject({
    summary: `No finding in ${runs} runs.`,
    tests: [],
  });
});

describe.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))('in Chromium', () => {
  test('the file opens on its failure, and text from a device stays text', async () => {
    const markup = '</script><img src=x onerror=alert(1)><!--';
    const { file } = reportOf({
      ...scenarioOf([control('Note', 'text', { value: markup })]),
      tests: [
        { name: 'fine', steps: ['connect'] },
        {
          name: markup,
          steps: [{ connect: { mtu: 100 } }, { expect: { control: 'Note', value: 'other' } }, { wait: '1s' }],
        },
      ],
    });
    const page = await openPage(pathToFileURL(file).href);
    await says(page.getByRole('status'), '1 passed, 1 failed');
    await says(page.getByRole('alert'), markup);
    await says(panel(page, 'State after the step'), markup);
    await button(page, /connect:/).click();
    await says(panel(page, 'Packets of the step'), markup);
    expect(await page.locator('img').count()).toBe(0);
    await field(panel(page, 'Tests'), 'Filter tests').fill('passed');
    expect(await panel(page, 'Tests').getByRole('listitem').count()).toBe(1);
  });

  test("a sweep's findings open in it", async () => {
    const report = join(folderWith(), 'sweep.html');
    const flow = async (rig) =>
      (await rig.connect())
        .control('Brightness')
        .write(80)
        .catch(() => new Promise(() => {}));
    await expect(sweep('starter', flow, { faults: ['att-error'], report })).rejects.toThrow('hang');
    const page = await openPage(pathToFileURL(report).href);
    await says(panel(page, 'Tests'), /hang: .* while writing Brightness/);
    await says(panel(page, 'Packets of the step'), /Write Brightness = 80[^]*ATT error 0x0e/);
    await says(panel(page, 'State after the step'), /Brightness\s+40/);
  });
});
