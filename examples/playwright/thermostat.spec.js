import { fileURLToPath } from 'node:url';
import { expect, test } from 'bluerig/playwright';

// Without CHROMIUM, Playwright uses its own browser.
test.use({ scenario: 'thermostat', launchOptions: { executablePath: process.env.CHROMIUM } });

test.beforeEach(async ({ page }) => {
  // The web app next door, without a server.
  await page.route('**/*', (route) => {
    const name = route.request().url().endsWith('app.js') ? 'app.js' : 'index.html';
    return route.request().url().includes('web-bluetooth.js')
      ? route.abort()
      : route.fulfill({ path: fileURLToPath(new URL(`../web-app/${name}`, import.meta.url)) });
  });
  await page.goto('http://localhost/');
  await page.getByRole('button', { name: 'Connect' }).click();
  await expect(page.getByRole('status')).toHaveText('Connected to Hall Thermostat');
});

test('the slider sets the target, and the room follows', async ({ page, rig }) => {
  await page.getByRole('slider').fill('22');
  await expect.poll(() => rig.device().get('target')).toBe(22);
  await rig.advance('2h');
  await expect(page.locator('#room')).toHaveText(/^2[12]\./);
});

test('a lost link is shown, and a reload frees the device', async ({ page, rig }) => {
  expect(rig.device().get('target')).toBe(20);
  rig.fault({ reboot: true });
  await expect(page.getByRole('status')).toHaveText('The connection was lost');
  await page.getByRole('button', { name: 'Connect' }).click();
  await expect(page.getByRole('status')).toContainText('Connected');
  await page.reload();
  await expect.poll(() => rig.device().centrals).toEqual([]);
});
