// One device with 20 uint32 controls, for bluerig and for the baseline alike.
export const MTU = 256;
export const CONTROLS = 20;
/** Notifications that are sent before the sender waits for them. */
export const BURST = 100;

const uuid = (start) => `${start}-5b1e-4c3a-9d20-7f6e5d4c3b2a`;
export const SERVICE = uuid('0a000100');
export const DESCRIPTOR = uuid('2000face');

export const controls = Array.from({ length: CONTROLS }, (_, index) => {
  const label = `Measured value number ${index + 10}`;
  return {
    id: `value${index}`,
    uuid: uuid(`0a0002${index + 10}`),
    label,
    text: JSON.stringify({ type: 'uint32', order: index, label, minInt: 0, maxInt: 4_000_000_000 }),
  };
});

const device = () => ({
  services: [
    {
      uuid: SERVICE,
      characteristics: controls.map(({ id, uuid: own, text }) => ({
        id,
        uuid: own,
        properties: ['read', 'write', 'notify'],
        value: 0,
        descriptors: [{ uuid: DESCRIPTOR, text }],
      })),
    },
  ],
});

export const scenario = (devices = 1) => ({
  devices: Object.fromEntries(Array.from({ length: devices }, (_, index) => [`meter${index}`, device()])),
});
