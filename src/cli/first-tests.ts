// A first test for each Bluetooth library, put together from the files in `starters`.
import { jestSetup } from './jest-setup.js';
import type { Project } from './project.js';

export interface FirstTest {
  /** Any of these among a project's dependencies tells of the library. */
  packages: string[];
  /** By the name that it gets: the starters that it is made of. */
  files: Record<string, string[]>;
  command: string;
  /** The further files that depend on what the project has, and the packages that it lacks. */
  fit?: (project: Project) => { files: FirstTest['files']; lacking: string[] };
}

const launching = (packages: string[], starter: string, app: string, call: string): FirstTest => ({
  packages,
  files: { 'lamp.yaml': ['lamp.yaml', 'program-tests.yaml'], [app]: [starter] },
  command: `npx bluerig test lamp.yaml ${call} ${app}`,
});

const inJest = (library: string): FirstTest => ({
  packages: [`react-native-${library}`],
  files: {
    'lamp.yaml': ['lamp.yaml'],
    'lamp-app.js': [`${library}.js`],
    'lamp.bluerig.js': ['react-native-tests.js'],
  },
  command: 'npx jest --config jest.bluerig.cjs',
  fit: (project) => {
    const { starter, lacking } = jestSetup(project);
    return { files: { 'jest.bluerig.cjs': [starter] }, lacking };
  },
});

export const FIRST_TESTS = {
  noble: launching(
    ['@abandonware/noble', '@stoprocent/noble'],
    'noble.cjs',
    'lamp-app.cjs',
    '--timers virtual -- node',
  ),
  'node-ble': launching(['node-ble'], 'node-ble.cjs', 'lamp-app.cjs', '--timers virtual --bluez -- node'),
  'web-bluetooth': {
    packages: ['@types/web-bluetooth', '@capacitor-community/bluetooth-le'],
    files: {
      'lamp.yaml': ['lamp.yaml'],
      'lamp-app.mjs': ['web-bluetooth.mjs'],
      'lamp.bluerig.mjs': ['web-bluetooth-tests.mjs'],
    },
    command: 'node --test lamp.bluerig.mjs',
  },
  'ble-plx': inJest('ble-plx'),
  'ble-manager': inJest('ble-manager'),
  bleak: launching([], 'bleak.py', 'lamp_app.py', '--bluez -- python3'),
  qt: launching([], 'qt.py', 'lamp_app.py', '--bluez -- /usr/bin/python3'),
} satisfies Record<string, FirstTest>;

export type Library = keyof typeof FIRST_TESTS;
