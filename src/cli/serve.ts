import { dirname } from 'node:path';
import { invalidValue } from '../bluetooth/errors.js';
import { serveConsole } from '../console/server.js';
import { ConsoleState } from '../console/state.js';
import { openScenario } from '../import/open.js';
import { SKETCH_EXTENSION } from '../import/paths.js';
import { LiveRig } from '../rig/live.js';
import { OutsideController } from '../routes/hci/outside-controller.js';
import { serveHci } from '../routes/hci/server.js';
import { watchFiles } from '../runner/watch.js';
import { exitAnyway } from '../sim/exits.js';
import { shellWord } from '../text/shell.js';
import { setupIn, type LiveOptions } from './arguments.js';
import { chooseDevice, openOutside, type OutsideOptions } from './hardware.js';
import { print, tell, tellWarnings } from './terminal.js';

export interface ServeOptions extends LiveOptions, OutsideOptions {
  host: string;
  allowOrigin?: string[];
  hciPort?: number;
  serialPort?: number;
  obexPort?: number;
  device?: string;
}

export async function serve(file: string, options: ServeOptions): Promise<void> {
  const opened = await openScenario(file);
  tellWarnings(opened.warnings);
  const publishes = (options.adapter ?? options.hci) !== undefined;
  if (options.device !== undefined && !publishes && (options.serialPort ?? options.obexPort) === undefined) {
    throw invalidValue(
      '--device chooses the device for --adapter, --hci, --serial-port or --obex-port. Add one of those, or leave it out.',
    );
  }
  if (options.as !== undefined && !options.bluez && options.hciPort === undefined)
    throw invalidValue(
      '--as names the phone of --bluez or --hci-port. A page names its own, with ?as= on the script.',
    );
  const published = publishes ? chooseDevice(file, opened.scenario, options.device) : undefined;
  if (published !== undefined && opened.scenario.devices.get(published)?.classic)
    throw invalidValue(
      `Only LE can be published on a real adapter. Remove "classic" from ${published}, or publish another device.`,
    );
  const setup = await setupIn(options);
  const live = new LiveRig(options.seed, options.speed, tell);
  live.setup = setup;
  const closers: (() => unknown)[] = [() => live.close()];
  const stop = new AbortController();
  // A second Ctrl-C ends the process at once. Ours is the first listener, because a setup's may throw.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const)
    process.prependOnceListener(signal, () => stop.abort());

  try {
    const outside = await openOutside(options);
    if (outside && published !== undefined) {
      live.published = { id: published, controller: new OutsideController(live.air, published, outside) };
      // A real adapter would go on advertising. If it is gone, that has been told.
      closers.push(() =>
        outside
          .reset()
          .catch(() => {})
          .finally(() => outside.close()),
      );
      tell(`${published} is published through ${outside.option}.`);
    }
    const state = new ConsoleState(live, file, opened);
    const hci =
      options.hciPort === undefined
        ? undefined
        : await serveHci(live, options.hciPort, { ...options, classic: true });
    closers.push(() => hci?.close());
    const bluez = options.bluez
      ? await (await import('../routes/bluez/server.js')).serveBluez(() => live.world, options.as)
      : undefined;
    closers.push(() => bluez?.close());
    const bridges: string[] = [];
    for (const kind of ['serial', 'obex'] as const) {
      const port = options[`${kind}Port`];
      if (port === undefined) continue;
      const bridge = await (
        await import('../routes/remote/tcp-bridge.js')
      ).serveBridge(live, kind, port, options.device);
      closers.push(() => bridge.close());
      bridges.push(
        `The ${kind === 'obex' ? 'OBEX' : kind} service of ${bridge.device} is at 127.0.0.1:${bridge.port}.`,
      );
    }
    const server = await serveConsole(state, options);
    closers.push(() => server.close());

    const reload = async (): Promise<void> => {
      await state.reload(async () => {
        live.setup = await setupIn(options);
        return openScenario(file);
      });
      tell(
        state.problems === undefined
          ? `Reloaded ${file}.`
          : `${state.problems}\nThe last good version keeps running.`,
      );
    };
    const announce = (): void => {
      bridges.forEach(tell);
      if (hci) tell(`Other host stacks can attach at 127.0.0.1:${hci.port}.`);
      if (bluez) {
        const settings = Object.entries({
          ...bluez.environment,
          BLUERIG_URL: new URL(server.url).origin,
        }).map(([name, value]) => `${name}=${shellWord(value)}`);
        tell(`Programs find BlueZ after:\n  export ${settings.join(' ')}`);
      }
      tell(`Serving ${file}. Press Ctrl-C to stop. The console is at:`);
      print(`${server.url}\n`);
    };
    // A sketch's headers lie beside it.
    await watchFiles(
      [SKETCH_EXTENSION.test(file) ? dirname(file) : file, ...(setup ? [setup.file] : [])],
      reload,
      {
        signal: stop.signal,
        onWatching: announce,
      },
    );
  } finally {
    for (const close of closers.reverse()) await close();
  }
  // The setup's own listener for the signal may have called process.exit, which was caught.
  if (setup) setImmediate(exitAnyway);
}
