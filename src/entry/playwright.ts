import {
  test as base,
  type PlaywrightTestArgs,
  type PlaywrightTestOptions,
  type PlaywrightWorkerArgs,
  type PlaywrightWorkerOptions,
  type TestType,
} from '@playwright/test';
import { invalidValue } from '../bluetooth/errors.js';
import { Evidence } from '../rig/evidence.js';
import { createFixture } from '../rig/fixture.js';
import { rigKeys, type Rig } from '../rig/rig.js';
import { DEFAULT_SEED } from '../rig/world.js';
import { serveContext } from '../routes/web-bluetooth/playwright.js';
import { checkArgument } from '../scenario/load.js';
import { mapping } from '../scenario/schema/parts.js';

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
  /** An option: with `virtual`, the timers of the test's pages run on the rig's clock. Default: `real`. */
  timers: 'real' | 'virtual';
  /** A fresh rig for each test. The page's navigator.bluetooth finds its devices. */
  rig: Rig;
}

const timersOption = mapping({ timers: rigKeys.timers });
const evidences = new WeakMap<Rig, Evidence>();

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
  timers: ['real', { option: true }],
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
  rig: async ({ scenario, seed, timers }, use, info) => {
    if (scenario === undefined)
      throw invalidValue("This test has no scenario. Add: test.use({ scenario: 'bluerig.yaml' })");
    checkArgument('test.use', timersOption, { timers });
    const fixture = await createFixture(scenario, { seed });
    if (timers !== 'virtual') fixture.rig.world.appCode.join();
    const evidence = new Evidence(fixture.rig.world);
    evidences.set(fixture.rig, evidence);
    await use(fixture.rig);
    evidence.freeze();
    let hasFailed = info.status !== info.expectedStatus;
    try {
      await fixture.tearDown(info.errors[0]);
    } catch (error) {
      hasFailed = true;
      throw error;
    } finally {
      if (hasFailed)
        for (const { name, ...content } of evidence.attachments) await info.attach(name, content);
    }
  },
  context: async ({ context, rig, choose, experimentalBluetooth, as, timers }, use, info) => {
    const close = await serveContext(context, rig.world, {
      choose: choose ?? undefined,
      as,
      timers,
      testTimeoutMs: () => info.timeout || Infinity,
      platform: 'chrome',
      experimental: experimentalBluetooth,
    });
    await use(context);
    evidences.get(rig)?.freeze();
    close();
  },
});
