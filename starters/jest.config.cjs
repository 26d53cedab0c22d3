module.exports = {
  preset: 'react-native',
  setupFiles: ['bluerig/react-native'],
  testMatch: ['**/*.bluerig.js'],
  // The libraries come as Flow and TypeScript.
  transform: { '\\.[jt]sx?$': ['babel-jest', { presets: ['module:@react-native/babel-preset'] }] },
  transformIgnorePatterns: ['node_modules/(?!@?react-native)'],
  testTimeout: 60_000,
};
