import { createRig } from 'bluerig';
import { installReactNative } from 'bluerig/react-native';

const characteristics = [
  {
    id: 'level',
    uuid: 'fff1',
    properties: ['read', 'write', 'writeWithoutResponse', 'notify'],
    hex: '01',
    descriptors: [{ uuid: '2901', text: 'A', writable: true }],
  },
  { id: 'secret', uuid: 'fff2', properties: ['read'], hex: '02', authenticated: true },
  { id: 'alarm', uuid: 'fff3', properties: ['indicate'], hex: '00' },
];
const services = [{ uuid: 'fff0', characteristics }];
const lamp = {
  name: 'Lamp',
  mtu: 247,
  pairing: { io: 'display', passkey: '042913' },
  advertising: { interval: '100ms', services: ['fff0'], manufacturerData: { company: 0x59, hex: '07' } },
  services,
  firmware: { next: { services: [...services, { uuid: 'fff8' }] } },
};
const cleanUps = [];
afterEach(async () => {
  for (const each of cleanUps.splice(0).reverse()) await each();
});

export const keep = (subscription) => cleanUps.push(() => subscription.remove());
export const failureOf = (work) =>
  work.then(
    () => 'no error',
    (error) => error,
  );

/** Returns 'resolved', the error, or 'pending', after that much of the rig's time. */
export async function outcomeOf(rig, work, within = '10s') {
  let outcome = 'pending';
  work.then(
    () => (outcome = 'resolved'),
    (error) => (outcome = error),
  );
  await rig.advance(within);
  return outcome;
}

export const warned = (...texts) => texts.map((text) => expect.stringContaining(text));

export async function lampOn(platform, options = {}, device = {}) {
  const rig = await createRig({
    version: 1,
    devices: { lamp: { ...lamp, ...device }, other: { name: 'Other', services: [{ uuid: '180f' }] } },
  });
  cleanUps.push(() => rig.close());
  const phone = installReactNative(rig, { platform, ...options });
  return {
    rig,
    phone,
    lamp: rig.device('lamp'),
    id: phone.deviceId('lamp'),
    fault: (spec) => rig.fault({ device: 'lamp', ...spec }),
  };
}
