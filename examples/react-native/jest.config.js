module.exports = {
  preset: 'react-native',
  setupFiles: ['bluerig/react-native'],
  // The libraries come as Flow and TypeScript. bluerig is a link here, so it is not under node_modules.
  transformIgnorePatterns: ['node_modules/(?!@?react-native)', '/dist/.*\\.cjs$'],
  testTimeout: 60_000,
};
