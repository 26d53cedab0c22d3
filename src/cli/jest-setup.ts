// How a React Native project runs Jest: with Expo's preset or React Native's, and on which packages.
import type { Project } from './project.js';

export interface JestSetup {
  /** The configuration, among the starters. */
  starter: string;
  /** What the project still has to install, each with the version that fits it. */
  lacking: string[];
}

export function jestSetup(project: Project): JestSetup {
  // An Expo project that runs Jest without Expo's preset can go on doing so.
  const isExpo = project.dependencies.includes('expo') && (project.has('jest-expo') || !project.has('jest'));
  const [reactNative, expo] = ['react-native', 'expo'].map((name) => project.versionOf(name));
  const [major, minor = 0] = reactNative?.split('.').map(Number) ?? [];
  const sdk = expo?.split('.')[0];
  const needed: [name: string, version: string | undefined][] = [
    // React Native's preset is built on Jest 29, and so was Expo's before SDK 58.
    ['jest', isExpo && Number(sdk) >= 58 ? '30' : '29'],
    isExpo ? ['jest-expo', sdk] : ['@react-native/babel-preset', reactNative],
  ];
  // Up to 0.84, React Native has the preset in itself. Expo's builds on it.
  if (major !== 0 || minor >= 85) needed.push(['@react-native/jest-preset', reactNative]);
  return {
    starter: isExpo ? 'jest-expo.config.cjs' : 'jest.config.cjs',
    lacking: needed
      .filter(([name]) => !project.has(name))
      .map(([name, version]) => (version ? `${name}@${version}` : name)),
  };
}
