import { Desk } from '../console/desk.js';
import { serveConsole } from '../console/server.js';
import { Live } from '../rig/live.js';
import { watchFiles } from '../runner/watch.js';
import { loadScenario } from '../scenario/load.js';
import { print, tell } from './terminal.js';

export interface ServeOptions {
  port: number;
  host: string;
  speed: number;
  seed: number;
}

export async function serve(file: string, options: ServeOptions): Promise<void> {
  const scenario = await loadScenario(file);
  const live = new Live(options.seed, options.speed, tell);
  const stop = new AbortController();
  // Once only: a second Ctrl-C ends the process at once.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
  try {
    const desk = new Desk(live, file, scenario);
    const server = await serveConsole(desk, options);
    const reload = async (): Promise<void> => {
      await desk.reload(() => loadScenario(file));
      tell(
        desk.problems === undefined
          ? `Reloaded ${file}.`
          : `${desk.problems}\nThe last good version keeps running.`,
      );
    };
    const announce = (): void => {
      tell(`Serving ${file}. Press Ctrl-C to stop. The console is at:`);
      print(`${server.url}\n`);
    };
    await watchFiles([file], reload, { signal: stop.signal, onWatching: announce });
    await server.close();
  } finally {
    live.close();
  }
}
