import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { describe, expect, onTestFinished, test } from 'vitest';
import { client, eventually, serve } from '../support/console.js';
import { bundled, folderWith } from '../support/files.js';
import { example, inExample, lacksReactNative } from '../support/react-native.js';

async function bundle(kind: string, ...more: string[]) {
  const file = join(folderWith({}), 'bundle.js');
  expect(await inExample(process.execPath, 'checks/bundle.js', kind, file, ...more)).toEqual([
    0,
    expect.any(String),
  ]);
  return { file, code: readFileSync(file, 'utf8') };
}

/** With only the globals that React Native gives an app. */
function launch(code: string, platform: string) {
  const [said, sockets] = [[], []];
  let closed = false;
  const Socket = createRequire(join(example, 'index.js'))('ws');
  const say = (text: string) => said.push(text);
  const context = createContext({
    platform,
    atob,
    btoa,
    setTimeout: (run, ms) => setTimeout(() => closed || run(), ms),
    clearTimeout,
    console: { warn: say, info: say, error: say, log: say },
    navigator: { product: 'ReactNative' },
    WebSocket: function (...parts) {
      sockets.push(new Socket(...parts));
      return sockets.at(-1);
    },
  });
  onTestFinished(() => {
    closed = true;
    for (const socket of sockets) socket.on('error', () => {}).terminate();
  });
  runInContext(code, context);
  return { ...context.app, said };
}

describe.skipIf(lacksReactNative)('the live route', { timeout: 600_000 }, () => {
  test('is bundled into the example by Metro, and hermesc compiles that', async () => {
    const { file, code } = await bundle('app');
    expect(
      ['withLiveModules', 'No thermostat is near', 'AppRegistry'].filter((text) => !code.includes(text)),
    ).toEqual([]);
    const system = { linux: 'linux64', darwin: 'osx', win32: 'win64' }[process.platform];
    const hermesc = join(example, `node_modules/react-native/sdks/hermesc/${system}-bin/hermesc`);
    expect(await inExample(hermesc, '-w', '-emit-binary', '-out', `${file}.hbc`, file)).toEqual([0, '']);
    expect(statSync(`${file}.hbc`).size).toBeGreaterThan(100_000);
  });

  test('stays out of a release build', async () => {
    const { code } = await bundle('release', 'http://127.0.0.1:7420/?token=kept-secret');
    expect([
      code.includes('No thermostat is near'),
      /withLiveModules|bluerig serve|kept-secret/.test(code),
    ]).toEqual([true, false]);
  });

  test('serves both libraries, says when the server is away, and recovers', async () => {
    const first = await serve(bundled('thermostat.yaml'));
    const { code } = await bundle('live', first.url);
    const { plx, connectThermostat, said } = launch(code, 'android');
    const shown = {};
    const connect = () => connectThermostat((part) => Object.assign(shown, part));
    const { held, step } = await client(first.url);
    await (await connect()).setTarget(22.5);
    await eventually(() => expect(held('target').value).toBe(22.5));
    await step({ set: { id: 'target', value: 17 } });
    await eventually(() => expect(shown).toMatchObject({ target: 17 }));

    await first.stop();
    await eventually(async () => expect([shown.lost, await plx.state()]).toEqual([true, 'PoweredOff']));
    expect(said.filter((text) => text.includes('is not running'))).toHaveLength(1);
    await expect(connect()).rejects.toMatchObject({
      errorCode: 102,
      reason: expect.stringContaining('bluerig serve'),
    });

    const { Manager } = launch(code, 'ios');
    await Manager.start();
    await eventually(async () => expect(await Manager.checkState()).toBe('off'));
    await serve(bundled('thermostat.yaml'), '--port', first.port);
    await eventually(async () =>
      expect([await plx.state(), await Manager.checkState()]).toEqual(['PoweredOn', 'on']),
    );
    const again = await connect();
    expect(shown).toMatchObject({ target: 20 });
    await again.disconnect();

    const { id } = await new Promise((resolve) => (Manager.onDiscoverPeripheral(resolve), Manager.scan()));
    await Manager.connect(id);
    expect((await Manager.retrieveServices(id)).services[0].uuid).toMatch(/^0a000100/);
    expect(await Manager.getMaximumWriteValueLengthForWithoutResponse(id)).toBeGreaterThan(20);
  });
});
