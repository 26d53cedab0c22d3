import { fireEvent, render, screen } from '@testing-library/react-native';
import { createRig, sweep } from 'bluerig';
import { installReactNative } from 'bluerig/react-native';
import { App } from './App';
import { connectThermostat } from './thermostat';

const shows = (text) => screen.findByText(text, {}, { timeout: 20_000 });

describe.each(['android', 'ios'])('on %s', (platform) => {
  let rig;
  afterEach(() => rig?.close());

  async function start(options) {
    rig = await createRig('thermostat');
    installReactNative(rig, { platform, permission: 'unasked', ...options });
    render(<App />);
    fireEvent.press(screen.getByText(/^connect$/i));
  }

  test('the app sets the target, follows the device, and connects again', async () => {
    await start();
    await shows('Target 20.0°');
    fireEvent.press(screen.getByText(/warmer/i));
    await shows('Target 20.5°');
    expect(rig.device().get('target')).toBe(20.5);
    rig.device().set('target', 17);
    await shows('Target 17.0°');
    rig.fault({ disconnect: 'remote-user' });
    await shows('Connection lost');
    fireEvent.press(screen.getByText(/^connect$/i));
    await shows('Connected');
  });

  test('the app says that it has no permission', async () => {
    await start({ permission: 'denied' });
    expect(await shows(/not (allowed|authorized)/)).toBeTruthy();
  });

  test('whatever the radio does, setting the target ends, and is never claimed in vain', async () => {
    async function setTarget(each) {
      installReactNative(each, { platform });
      const thermostat = await connectThermostat(() => {});
      await thermostat.setTarget(22).finally(thermostat.disconnect);
    }
    const check = (each, { status }) => status === 'rejected' || each.device().writes('target').length === 1;
    expect((await sweep('thermostat', setTarget, { check })).runs).toBeGreaterThan(20);
  }, 240_000);
});
