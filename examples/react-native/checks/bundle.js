// node checks/bundle.js <app|live|release> <file> [server]
const { getDefaultConfig, mergeConfig } = require('@react-native/metro-config');
const { withBluerig } = require('bluerig/metro');
const { runBuild } = require('metro');

const [kind, out, server] = process.argv.slice(2);
const resolveRequest = (context, name, platform) =>
  name === 'react-native'
    ? { type: 'sourceFile', filePath: require.resolve('./bare-react-native') }
    : context.resolveRequest(context, name, platform);
const config =
  kind === 'app'
    ? require('../metro.config')
    : withBluerig(mergeConfig(getDefaultConfig(process.cwd()), { resolver: { resolveRequest } }), { server });

void runBuild(
  mergeConfig(config, {
    watchFolders: [process.cwd()],
    reporter: { update() {} },
    resolver: { useWatchman: false },
  }),
  {
    entry: kind === 'app' ? 'index.js' : 'checks/live-entry.js',
    platform: 'android',
    dev: kind !== 'release',
    minify: false,
    out,
  },
);
