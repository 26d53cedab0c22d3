import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TYPE_NAMES } from '../../src/controls/types.js';
import { bluerig, bundled, fixture, folderWith } from '../support/files.js';
import { control, scenarioOf } from '../support/rigs.js';

const inspect = (...args) => bluerig(['inspect', ...args]);

describe('inspect', () => {
  test('prints the screen', () => {
    expect(inspect(fixture('basic.yaml')).stdout).toMatchInlineSnapshot(`
      "Hall Thermostat  3e:77:36:87:ca:ef  MTU 23

      Climate
        Room °C    18.5         float        disabled
        Target °C  20           floatslider  16 to 24, step 0.5
        Notice     All is well  text         disabled
      "
    `);
  });

  test('--json gives the controls with their limits', () => {
    const { device, mtu, tabs } = JSON.parse(
      inspect(fixture('basic.yaml'), '--json', '--mask', '####fbce', '--mtu', '517').stdout,
    );
    expect([device, mtu]).toEqual(['thermostat', 185]);
    expect(tabs).toEqual([
      {
        name: 'Climate',
        uuid: '0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a',
        controls: [
          {
            uuid: '0a000102-5b1e-4c3a-9d20-7f6e5d4c3b2a',
            type: 'floatslider',
            label: 'Target °C',
            disabled: false,
            value: 20,
            hex: '0000a041',
            min: 5,
            max: 32,
            step: 0.5,
          },
        ],
      },
    ]);
  });

  test('the gallery has every type, and no error', () => {
    const controls = JSON.parse(inspect(bundled('gallery.yaml'), '--json').stdout).tabs.flatMap(
      (tab) => tab.controls,
    );
    expect(new Set(['serviceName', ...controls.map(({ type }) => type)])).toEqual(new Set(TYPE_NAMES));
    expect(controls.filter(({ error }) => error)).toEqual([]);
    expect(controls.find(({ type }) => type === 'uint64')).toMatchObject({
      value: '9007199254740993',
      max: '18446744073709551615',
    });
  });

  test('--gatt prints names, properties and decoded values', () => {
    expect(inspect(bundled('heart-rate.yaml'), '--gatt').stdout).toContain(
      'Battery Level 2a19 [read, notify] = 92 %',
    );
    const { services } = JSON.parse(inspect(bundled('heart-rate.yaml'), '--gatt', '--json').stdout);
    expect(services[3].characteristics).toMatchObject([
      { name: 'Battery Level', hex: '5c', value: 92, unit: '%', descriptors: [{ hex: '0000' }, {}] },
    ]);
  });

  test('masks secrets, and keeps escape sequences from the terminal', () => {
    const scenario = scenarioOf([
      control('a\u001b[2J', 'text', { value: '\u009b31m\n' }),
      control('b', 'password', { value: 'hunter2' }),
    ]);
    const cwd = folderWith({ 'a.json': JSON.stringify(scenario) });
    expect(bluerig(['inspect', 'a.json'], cwd).stdout).toMatch(
      /a\\u001b\[2J +\\u009b31m\\n +text\n +b +••••••• /,
    );
    for (const flag of ['--gatt', '--json'])
      expect(bluerig(['inspect', 'a.json', flag], cwd).stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  });

  test('says what to do when nothing matches, or several devices do', () => {
    expect(inspect(fixture('basic.yaml'), '--mask', '####beef')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('No descriptor matches'),
    });
    expect(inspect(bundled('mtu.yaml'))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--device with one of: small, medium, large'),
    });
    expect(inspect(bundled('beacon.yaml'), '--device', 'door')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('not connectable'),
    });
  });
});

describe('init', () => {
  test.each([
    [[], 'bluerig.yaml'],
    [['rigs/lamp.json'], 'rigs/lamp.json'],
  ])('%j writes a scenario whose tests pass', (args, file) => {
    const cwd = folderWith();
    expect(bluerig(['init', ...args], cwd).status).toBe(0);
    expect(bluerig(['test', file], cwd)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('3 passed'),
    });
  });

  test('replaces a file only with --force', () => {
    const cwd = folderWith({ 'bluerig.yaml': 'mine' });
    expect(bluerig(['init'], cwd)).toMatchObject({ status: 2, stderr: expect.stringContaining('--force') });
    expect(readFileSync(join(cwd, 'bluerig.yaml'), 'utf8')).toBe('mine');
    expect(bluerig(['init', '--force'], cwd).status).toBe(0);
  });
});
