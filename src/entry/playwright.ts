import {
  test as base,
  type PlaywrightTestArgs,
  type PlaywrightTestOptions,
  type PlaywrightWorkerArgs,
  type PlaywrightWorkerOptions,
  type TestType,
} from '@playwright/test';
import { invalidValue } from '../bluetooth/errors.js';
import { createFixture } from '../rig/fixture.js';
import type { Rig } from '../rig/rig.js';
import { DEFAULT_SEED } from '../rig/world.js';
import { serveContext } from '../routes/web-bluetooth/playwright.js';

export { expect } from '@playwright/test';

interface Fixtures {
  /** An option: the scenario, in any form that `createRig` takes. */
  scenario: string | URL | object | undefined;
  /** An option. Default: 1. */
  seed: number;
  /** An option: `first`, a device's name, or `null` to show the chooser. Default: `first`. */
  choose: string | null;
  /** An option: adds what is behind Chrome's flag for experimental features, such as `getDevices`. */
  experimentalBluetooth: boolean;
  /** An option: names the phone of the test's pages, for faults and captures. */
  as: string | undefined;
  /** A fresh rig for each test. The page's navigator.bluetooth finds its devices. */
  rig: Rig;
}

/**
 * Playwright's `test`, whose pages have a `navigator.bluetooth` on the `rig` fixture.
 * @example
 * test.use({ scenario: 'bluerig.yaml' });
 * test('shows the temperature', async ({ page, rig }) => rig.device().set('temperature', 21));
 */
export const test: TestType<
  PlaywrightTestArgs & PlaywrightTestOptions & Fixtures,
  PlaywrightWorkerArgs & PlaywrightWorkerOptions
> = base.extend<Fixtures>({
  scenario: [undefined, { option: true }],
  seed: [DEFAULT_SEED, { option: true }],
  choose: ['first', { option: true }],
  as: [undefined, { option: true }],
  experimentalBluetooth: [false, { option: true }],
  // On Linux, Chromium applies the permissions policy for Bluetooth only when it has the feature.
  launchOptions: [
    async ({ launchOptions, browserName }, use) => {
      const added = browserName === 'chromium' ? ['--enable-blink-features=WebBluetooth'] : [];
      await use({ ...launchOptions, args: [...(launchOptions.args ?? []), ...added] });
    },
    { scope: 'worker' },
  ],
  rig: async ({ scenario, seed }, use, info) => {
    if (scenario === undefined)
      throw invalidValue("This test has no scenario. Add: test.use({ scenario: 'bluerig.yaml' })");
    const fixture = await createFixture(scenario, { seed });
    fixture.rig.world.appCode.join();
    await use(fixture.rig);
    await fixture.tearDown(info.errors[0]);
  },
  context: async ({ context, rig, choose, experimentalBluetooth, as }, use) => {
    const close = await serveContext(context, rig.world, {
      choose: choose ?? undefined,
      as,
      platform: 'chrome',
      experimental: experimentalBluetooth,
    });
    await use(context);
    close();
  },
});
