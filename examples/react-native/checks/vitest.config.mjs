import { reactNativePlugin } from 'bluerig/react-native';

export default {
  plugins: [reactNativePlugin()],
  // bluerig is a link here, so vitest would take it for source.
  test: {
    include: [process.env.CHECKS ?? 'checks/*.test.js'],
    globals: true,
    server: { deps: { external: [/\/dist\/(entry|cjs)\//] } },
  },
};
