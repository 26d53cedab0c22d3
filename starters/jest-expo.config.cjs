module.exports = {
  preset: 'jest-expo',
  setupFiles: ['bluerig/react-native'],
  testMatch: ['**/*.bluerig.js'],
  testTimeout: 60_000,
};
