const [major, minor] = require('react-native/package.json').version.split('.').map(Number);

module.exports = {
  // The preset is a package of its own from React Native 0.85 on.
  preset: major === 0 && minor < 85 ? 'react-native' : '@react-native/jest-preset',
  setupFiles: ['bluerig/react-native'],
  testMatch: ['**/*.bluerig.js'],
  // The libraries come as Flow and TypeScript.
  transform: { '\\.[jt]sx?$': ['babel-jest', { presets: ['module:@react-native/babel-preset'] }] },
  transformIgnorePatterns: ['node_modules/(?!\\.pnpm|@?react-native)'],
  testTimeout: 60_000,
};
