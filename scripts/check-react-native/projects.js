// The projects that a user may start from. Each function fills an empty folder.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blocks, startPage } from './manual.js';
import { run } from './shell.js';

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const newest = (cwd, name) => run(cwd, `npm view --silent ${name}@latest version`).trim();

/** Returns the name of the tarball. */
const download = (cwd, spec) => run(cwd, `npm pack --silent ${spec}`).trim();

function unpack(cwd, spec, folder) {
  const tarball = download(cwd, spec);
  run(cwd, `tar -xzf ${tarball} --strip-components ${folder.split('/').length} ${folder}`);
  rmSync(join(cwd, tarball));
}

function fileOf(cwd, spec, path) {
  const tarball = download(cwd, spec);
  const text = run(cwd, `tar -xzOf ${tarball} package/${path}`);
  rmSync(join(cwd, tarball));
  return text;
}

/** React Native's renderer is built for one version of React, and says which. */
export const RENDERER = 'Libraries/Renderer/implementations/ReactFabric-dev.js';
export const reactOf = (renderer) => /reconcilerVersion: "(.+?)"/.exec(renderer)[1];

/** `versionOf` gives a package's new version, or nothing to keep the template's. */
function install(cwd, versionOf = () => undefined) {
  const manifest = readJson(cwd, 'package.json');
  for (const section of [manifest.dependencies, manifest.devDependencies ?? {}])
    for (const name of Object.keys(section)) section[name] = versionOf(name) ?? section[name];
  writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest, null, 2));
  run(cwd, 'npm install');
}

function fromStartPage(cwd, versions) {
  for (const line of blocks(startPage, 'sh')[0].trim().split('\n'))
    run(cwd, versions ? line.replace(/react@.*/, versions) : line);
}

export const PROJECTS = {
  empty: (cwd) => fromStartPage(cwd),
  'empty-node-20': (cwd) => fromStartPage(cwd, /On Node 20, take `(.+?)`/.exec(startPage)[1]),
  'template-0.81'(cwd) {
    unpack(cwd, '@react-native-community/template@0.81', 'package/template');
    install(cwd);
  },
  // A template can lag behind React Native, so what runs and bundles the app is raised to the newest.
  'template-newest'(cwd) {
    unpack(cwd, '@react-native-community/template@latest', 'package/template');
    const version = newest(cwd, 'react-native');
    const react = reactOf(fileOf(cwd, `react-native@${version}`, RENDERER));
    install(cwd, (name) => {
      if (/^react(-test-renderer)?$/.test(name)) return react;
      if (name.startsWith('@react-native-community/cli')) return newest(cwd, name);
      return /^(react-native$|@react-native\/(?!.*(eslint|typescript)))/.test(name) ? version : undefined;
    });
    // React Native 0.89 leaves it to the project to name the package that has the `bundle` command.
    run(cwd, `npm install --save-dev @react-native/community-cli-plugin@${version}`);
  },
  // This SDK has React Native 0.81.
  'expo-54'(cwd) {
    unpack(cwd, 'expo-template-blank@54', 'package');
    install(cwd);
  },
  'expo-default'(cwd) {
    unpack(cwd, 'expo-template-default@latest', 'package');
    install(cwd);
  },
  // The newest SDK that has a Jest preset, with the versions that it asks for.
  'expo-newest'(cwd) {
    unpack(cwd, 'expo-template-blank@latest', 'package');
    const expo = newest(cwd, 'jest-expo').split('.')[0];
    const versions = { ...JSON.parse(fileOf(cwd, `expo@${expo}`, 'bundledNativeModules.json')), expo };
    install(cwd, (name) => versions[name]);
  },
};
