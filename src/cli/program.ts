// The commands and their options. Each command's code is loaded only when it runs.
import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { orBundled } from '../scenario/bundled.js';
import * as parse from './arguments.js';
import { FIRST_TESTS } from './first-tests.js';
import type { FuzzOptions } from './fuzz.js';
import type { ImportOptions } from './import.js';
import type { InitOptions } from './init.js';
import type { InspectOptions } from './inspect.js';
import type { LintOptions } from './lint.js';
import type { RunOptions } from './run.js';
import type { ServeOptions } from './serve.js';
import type { TestOptions } from './test.js';

const examples = (...lines: string[]): string =>
  `\n${lines.length > 1 ? 'Examples' : 'Example'}:\n${lines.map((line) => `  bluerig ${line}`).join('\n')}`;

const SCENARIO = 'a scenario, a sketch, or a bundled name such as thermostat';

const seedOption = (): Option =>
  new Option('--seed <n>', 'the same seed gives the same run').argParser(parse.seed).default(1);

const adapterOption = (does: string): Option =>
  new Option('--adapter <n>', `${does} the real Linux adapter hci<n>`)
    .argParser(parse.wholeNumber(0, 65_534))
    .conflicts('hci');

const hciOption = (): Option =>
  new Option('--hci <host:port>', 'the same, through a controller that speaks H4 over TCP').argParser(
    parse.endpoint,
  );

const portOption = (): Option =>
  new Option('--port <n>', "the console's port; 0 takes any free one").argParser(parse.port).default(7420);

const speedOption = (): Option =>
  new Option('--speed <x>', 'how many times faster than real time').argParser(parse.speed).default(1);

const bluezOption = (): Option =>
  new Option('--bluez', 'be BlueZ on a private D-Bus, for bleak, Qt, node-ble and other Linux apps');

const asOption = (): Option =>
  new Option('--as <name>', "name the program's phone, for faults and captures").argParser(parse.name);

const timersOption = (): Option =>
  new Option('--timers <kind>', "with virtual, a Node program's timers run on the rig's clock").choices([
    'real',
    'virtual',
  ]);

const idleTimeoutOption = (): Option =>
  new Option(
    '--idle-timeout <time>',
    'the real time in which that program must go idle (default: 20s)',
  ).argParser(parse.duration);

const librariesOption = (): Option =>
  new Option('--libraries <folder>', "where else the firmware's libraries are; may be repeated").argParser(
    parse.repeated,
  );

const setupOption = (): Option =>
  new Option('--setup <file>', "hand each new rig to this module's default export");

/** `afterDashes` are the words after --, which commander doesn't tell from those before. */
export function createProgram(afterDashes: string[] = []): Command {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('bluerig')
    .description('Test and demonstrate Bluetooth software without hardware.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('Add --help to see how to call it.')
    .addHelpText('after', examples('init', 'test bluerig.yaml'));

  program
    .command('test')
    .description('run the tests in scenario files')
    .argument('<paths...>', 'scenario files, or folders with them', parse.scenarios)
    .usage('[options] <paths...> [-- <command...>]')
    .addOption(seedOption())
    .option(
      '--grep <text>',
      'only the test of this name, or else those whose names contain it; may be repeated',
      parse.repeated,
    )
    .option('--strict', 'a warning fails its test')
    .addOption(setupOption())
    .addOption(
      new Option('--reporter <name>', 'the form of the report')
        .choices(['pretty', 'json', 'junit', 'html'])
        .default('pretty'),
    )
    .option('--output <file>', 'write the report to this file, and show the pretty one')
    .option('--capture <folder>', 'write a btsnoop file for each test and host')
    .option('--shard <i/n>', 'run the i-th of n equal parts', parse.shard)
    .addOption(
      new Option('--workers <n>', 'how many processes share the tests (default: all cores, for a long suite)')
        .argParser(parse.wholeNumber(1, 256))
        .conflicts(['adapter', 'hci']),
    )
    .option('--watch', 'run again whenever a file changes')
    .addOption(
      new Option(
        '--speed <x>',
        'how many times faster than real time the rig runs while a program does',
      ).argParser(parse.speed),
    )
    .addOption(timersOption())
    .addOption(idleTimeoutOption())
    .addOption(bluezOption())
    .addOption(asOption())
    .addOption(adapterOption('test real devices, through'))
    .addOption(hciOption())
    .addHelpText(
      'after',
      examples(
        'test scenarios',
        'test lock.yaml --timers virtual -- node app.js',
        'test scenarios --reporter junit --output report.xml',
      ),
    )
    .action(async (paths: string[], options: TestOptions) =>
      (await import('./test.js')).test(paths, options, afterDashes),
    );

  program
    .command('inspect')
    .description('connect, and print what the app would show')
    .argument('<file>', SCENARIO, orBundled)
    .option('--device <id>', 'which device, if there are several')
    .option('--mask <mask>', 'which descriptors to use (default: "####face")', parse.mask)
    .option('--mtu <n>', 'the MTU to ask for (default: none, so it stays 23)', parse.wholeNumber(23, 517))
    .option('--gatt', 'print the whole attribute tree instead')
    .option('--json', 'print JSON')
    .addOption(adapterOption('inspect a real device, through'))
    .addOption(hciOption())
    .addHelpText('after', examples('inspect bluerig.yaml --mask "####fbce"', 'inspect bluerig.yaml --gatt'))
    .action(async (file: string, options: InspectOptions) =>
      (await import('./inspect.js')).inspect(file, options),
    );

  program
    .command('serve')
    .description('run the devices live, with the web console')
    .argument('<file>', `${SCENARIO}; saving it reloads it`, orBundled)
    .addOption(portOption())
    .option('--host <host>', 'the address to listen on; beyond loopback, a token is needed', '127.0.0.1')
    .addOption(speedOption())
    .addOption(setupOption())
    .addOption(seedOption())
    .option(
      '--allow-origin <origin>',
      'let pages from here use Web Bluetooth; may be repeated',
      parse.origins,
    )
    .addOption(bluezOption())
    .addOption(asOption())
    .option('--hci-port <n>', 'take other host stacks, by H4 over TCP on loopback', parse.port)
    .option(
      '--serial-port <n>',
      "bridge this loopback TCP port to a Classic device's serial service",
      parse.port,
    )
    .option('--obex-port <n>', 'the same for its File Transfer or Object Push', parse.port)
    .addOption(adapterOption('publish a device on'))
    .addOption(hciOption())
    .option('--device <id>', 'which device to publish or bridge to, if there are several')
    .addHelpText('after', examples('serve thermostat', 'serve bluerig.yaml --speed 60'))
    .action(async (file: string, options: ServeOptions) => (await import('./serve.js')).serve(file, options));

  program
    .command('run')
    .description('run your own program against the devices')
    .usage('[options] <file> -- <command...>')
    .argument('<file>', SCENARIO, orBundled)
    .argument('<command...>', 'the program and its arguments, after --')
    .option('--capture <folder>', 'write a btsnoop file for each host')
    .option('--console', 'serve the console too')
    .addOption(bluezOption())
    .addOption(asOption())
    .addOption(portOption().implies({ console: true }))
    .addOption(speedOption())
    .addOption(timersOption())
    .addOption(idleTimeoutOption())
    .addOption(setupOption())
    .addOption(seedOption())
    .addHelpText(
      'after',
      examples('run bluerig.yaml -- node app.js', 'run bluerig.yaml --bluez -- python3 app.py'),
    )
    .action(async (file: string, command: string[], options: RunOptions) =>
      (await import('./run.js')).run(file, command, options),
    );

  program
    .command('lint')
    .description('find what would go wrong on a phone or an ESP32')
    .argument(
      '[paths...]',
      'scenarios, sketches, folders, or files with one descriptor; - reads one from stdin',
      parse.scenarios,
    )
    .option('--descriptor <json>', 'lint this one descriptor')
    .addOption(librariesOption())
    .option('--json', 'print JSON')
    .addHelpText('after', examples('lint sketch.ino', `lint --descriptor '{"type":"uint8slider"}'`))
    .action(async (paths: string[], options: LintOptions) =>
      (await import('./lint.js')).lint(paths, options),
    );

  program
    .command('import')
    .description('write a scenario from firmware or from captures')
    .argument('<paths...>', 'firmware or its folder, or captures of one device')
    .option('--output <file>', 'where to write it (default: stdout)')
    .option('--force', 'replace that file if it exists')
    .addOption(librariesOption())
    .option(
      '--device <which>',
      "the address or name of one of a capture's devices; may be repeated",
      parse.repeated,
    )
    .addHelpText(
      'after',
      examples('import sketch.ino --output lamp.yaml', 'import btsnoop_hci.log --device "Desk Lamp"'),
    )
    .action(async (paths: string[], options: ImportOptions) =>
      (await import('./import.js')).importFile(paths, options),
    );

  program
    .command('fuzz')
    .description("drive a scenario's devices at random; without a file, fuzz bluerig's own parsers and hosts")
    .argument('[file]', SCENARIO, orBundled)
    .option('--seed <n>', 'the same seed gives the same inputs (default: a random one)', parse.seed)
    .addOption(
      new Option('--time <duration>', 'how long').argParser(parse.duration).default(10_000_000, '10s'),
    )
    .option('--target <name>', 'only this device, or this target of our own')
    .addOption(setupOption())
    .option('--output <folder>', 'where findings are saved', 'bluerig-findings')
    .addOption(
      new Option('--replay <finding>', 'run one saved JSON finding again').conflicts([
        'seed',
        'time',
        'target',
      ]),
    )
    .addHelpText('after', examples('fuzz bluerig.yaml --time 1m', 'fuzz --seed 1'))
    .action(async (file: string | undefined, options: FuzzOptions) =>
      (await import('./fuzz.js')).fuzz(file, options),
    );

  program
    .command('init')
    .description('write a starter scenario, or a first test for your Bluetooth library')
    .argument('[file]', 'where to (default: "bluerig.yaml")')
    .addOption(
      new Option('--for <library>', 'write a device, a small app on that library, and its tests').choices(
        Object.keys(FIRST_TESTS),
      ),
    )
    .option('--force', 'replace the file if it exists')
    .addHelpText('after', examples('init lamp.yaml', 'init --for noble'))
    .action(async (file: string | undefined, options: InitOptions) =>
      (await import('./init.js')).init(file, options),
    );

  return program;
}
