import { withRig } from 'bluerig';
import { installReactNative } from 'bluerig/react-native';
import { dim } from './lamp-app';

// The app's timers run on the rig's clock, so its timeouts and retries take no real time.
const withLamp = (use) => withRig('lamp.yaml', use, { timers: 'virtual' });

describe.each(['android', 'ios'])('on %s', (platform) => {
  test('it dims the lamp', () =>
    withLamp(async (rig) => {
      installReactNative(rig, { platform });
      await dim(80);
      expect(rig.device('lamp').get('brightness')).toBe(80);
    }));

  test('it reports a lost link', () =>
    withLamp(async (rig) => {
      installReactNative(rig, { platform });
      const fault = rig.fault({ on: 'write', disconnect: 'remote-user' });
      await expect(dim(80)).rejects.toBeDefined();
      expect(fault.fired).toBe(1);
    }));
});
