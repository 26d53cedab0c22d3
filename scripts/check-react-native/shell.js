import { execSync } from 'node:child_process';

// These come from our .npmrc, our package.json and the call of this script. A user has none of them.
const OURS = /^npm_(package_|config_(ignore_scripts|local_prefix|allow_scripts|loglevel)$)/;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name))),
  // Our own Jest must not stand in for one that a project lacks.
  PATH: process.env.PATH.replaceAll(/[^:]*node_modules\/\.bin:/g, ''),
  CI: '1',
  NO_COLOR: '1',
  EXPO_OFFLINE: '1',
  EXPO_NO_TELEMETRY: '1',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

/** Runs a line as a user would type it, and returns all that it prints. Throws if it fails. */
export const run = (cwd, line) =>
  execSync(`exec 2>&1\n${line}`, { cwd, env, encoding: 'utf8', timeout: 900_000, maxBuffer: 2 ** 26 });
