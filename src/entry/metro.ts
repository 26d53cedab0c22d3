import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { invalidValue } from '../bluetooth/errors.js';
import type { LiveSetup } from '../routes/react-native/live.js';

export interface MetroOptions {
  /** The address that `bluerig serve` prints, with its token if it has one. Default: `http://127.0.0.1:7420`. */
  server?: string;
  /** Names the app's phone, for faults and captures. */
  as?: string;
}

type Resolve = (context: Context, name: string, platform: string | null) => unknown;

interface Context {
  dev?: boolean;
  originModulePath: string;
  resolveRequest: Resolve;
}

interface Config {
  projectRoot?: string;
  resolver?: { resolveRequest?: Resolve | null };
}

const IN_LIBRARY = /[\\/]react-native-ble-(plx|manager)[\\/]/;

/** Writes the module into the project, where Metro sees it wherever bluerig is installed. Returns its path. */
function writeLiveModule(projectRoot: string, setup: LiveSetup): string {
  const code = readFileSync(createRequire(import.meta.url).resolve('#react-native-live'), 'utf8');
  const text = `${code}\nmodule.exports = exports.withLiveModules(require('react-native'), ${JSON.stringify(setup)});\n`;
  const name = `live-${createHash('sha256').update(text).digest('hex').slice(0, 12)}.js`;
  const file = join(projectRoot, 'node_modules', '.bluerig', name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
  return file;
}

/**
 * Returns a Metro configuration whose development builds connect the two Bluetooth libraries to `bluerig serve`. Release builds are unchanged.
 * @example module.exports = withBluerig(getDefaultConfig(__dirname));
 */
export function withBluerig<T extends object>(
  given: T,
  { server = 'http://127.0.0.1:7420', as, ...others }: MetroOptions = {},
): T {
  const [unknown] = Object.keys(others);
  if (unknown !== undefined)
    throw invalidValue(`withBluerig: Unknown key "${unknown}". The options are "server" and "as".`);
  if (as !== undefined && (typeof as !== 'string' || as === ''))
    throw invalidValue('withBluerig: "as" takes the name of the phone, as text.');
  if (!/^https?:\/\//.test(server) || !URL.canParse(server))
    throw invalidValue(`"${server}" is not an address. Give the one that "bluerig serve" prints.`);
  if ('then' in given) throw invalidValue('This configuration is a promise. Await it first.');
  const { projectRoot = process.cwd(), resolver } = given as Config;
  const { origin, searchParams } = new URL(server);
  const filePath = writeLiveModule(projectRoot, {
    server: origin,
    as,
    token: searchParams.get('token') ?? undefined,
  });
  const resolveRequest: Resolve = (context, name, platform) =>
    context.dev && platform !== 'web' && name === 'react-native' && IN_LIBRARY.test(context.originModulePath)
      ? { type: 'sourceFile', filePath }
      : (resolver?.resolveRequest ?? context.resolveRequest)(context, name, platform);
  return { ...given, resolver: { ...resolver, resolveRequest } };
}
