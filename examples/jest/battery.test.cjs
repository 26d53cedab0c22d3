require('bluerig/register');
const { installNoble, withRig } = require('bluerig');
const { watchBattery } = require('./battery.cjs');

/** Runs the app on a fresh rig, with its timers on the rig's clock. */
const withApp = (run) =>
  withRig(
    'thermostat',
    async (rig) => {
      installNoble(rig);
      const levels = [];
      await watchBattery((level) => levels.push(level));
      await run(rig, levels);
    },
    { timers: 'virtual' },
  );

test('it reports the battery', () => withApp((rig, levels) => expect(levels).toEqual([87])));

test('it comes back after each outage of an hour', () =>
  withApp(async (rig, levels) => {
    for (let outage = 0; outage < 6; outage++) {
      rig.fault({ power: 'off', for: '5m' });
      await rig.advance('10m');
    }
    expect(levels).toHaveLength(7);
  }));
