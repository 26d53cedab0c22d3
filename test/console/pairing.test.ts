import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { browserPages, client, eventually, serve } from '../support/console.js';
import { bundled, folderWith, lacks } from '../support/files.js';
import { safeOf } from '../support/pairing.js';

const openPage = browserPages();
const served = (device) =>
  serve(
    join(folderWith({ 'rig.json': JSON.stringify({ devices: { device } }) }), 'rig.json'),
    '--speed',
    '5',
  );

test.skipIf(lacks(process.env.CHROMIUM ?? 'chromium'))(
  'in Chromium, a person reads the passkey off the device and types it into the app',
  async () => {
    const page = await openPage((await serve(bundled('lock.yaml'))).url);
    const [app, device] = ['app-1', 'Device'].map((name) => page.getByRole('region', { name, exact: true }));
    await app.getByRole('button', { name: /^Connect to/ }).click();
    await app.getByRole('switch', { name: 'Unlocked' }).click();
    const passkey = await device.getByRole('form', { name: 'Pairing' }).locator('code').innerText();
    const input = app.getByRole('textbox', { name: 'Passkey' });
    await input.fill('12');
    await input.press('Enter');
    await app.getByText('takes six digits').waitFor();
    await input.fill(passkey);
    await input.press('Enter');
    await app.getByText('authenticated').waitFor();
    await device.getByText('1 bonded').waitFor();
    expect(await page.getByRole('form', { name: 'Pairing' }).count()).toBe(0);
  },
);

describe('without a browser', () => {
  async function prompted(view) {
    await eventually(() => expect(view.apps[0].prompts).toHaveLength(1));
    return view.apps[0].prompts[0];
  }

  test('a comparison that is cancelled, and a passkey that is typed, are recorded and replay', async () => {
    for (const [io, recorded] of [
      ['displayYesNo', 'cancel: true'],
      ['display', 'passkey: shown'],
    ]) {
      const { view, send, step, connect } = await client((await served(safeOf({ io }))).url);
      await send({ do: 'record', action: 'start' });
      await connect();
      const pairing = step({ pair: { central: 'app-1' } });
      const { peer } = await prompted(view);
      const answer = io === 'display' ? view.device.prompts[0].passkey : false;
      await send({ do: 'answer', host: 'app-1', peer, answer });
      expect((await pairing).error).toEqual(answer ? undefined : expect.stringContaining('cancelled'));
      expect(await send({ do: 'answer', host: 'app-1', peer, answer })).toEqual({
        error: expect.stringContaining('is over'),
      });
      await send({ do: 'record', action: 'stop' });
      expect(view.recording.failure).toBeUndefined();
      expect(view.recording).toMatchObject({ phase: 'done', text: expect.stringContaining(recorded) });
    }
  });

  test("a Classic service asks the app's user for its PIN", async () => {
    const device = { pairing: { pin: '1234' }, classic: { services: [{ echo: true, encrypted: true }] } };
    const { view, send, step } = await client((await served(device)).url);
    await send({ do: 'search' });
    const opening = step({ open: { as: 'app-1' } });
    const { kind, peer } = await prompted(view);
    await send({ do: 'answer', host: 'app-1', peer, answer: '1234' });
    expect([kind, await opening, view.device.bonds]).toEqual(['pin', {}, 1]);
  });
});
