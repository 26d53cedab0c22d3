import { open } from './rigs.js';

export const PASSKEY = '042913';

/** Its values are at 0x0e (open), 0x11 (encrypted) and 0x14 (authenticated, if it can be). */
export const safeOf = (pairing: any = {}, device = {}) => ({
  pairing,
  services: [
    {
      uuid: 'fff0',
      characteristics: [
        { id: 'open', uuid: 'fff1', properties: ['read', 'notify', 'signedWrite'], hex: '01' },
        { id: 'secret', uuid: 'fff2', properties: ['read', 'write', 'notify'], hex: '02', encrypted: true },
        ...(pairing.io && pairing.io !== 'none'
          ? [
              {
                id: 'code',
                uuid: 'fff3',
                properties: ['read', 'write', 'notify'],
                hex: '03',
                authenticated: true,
              },
            ]
          : []),
      ],
    },
  ],
  ...device,
});

export const safeRig = (pairing = {}, device = {}, options?) =>
  open({ devices: { safe: safeOf(pairing, device) } }, options);

export async function connectedSafe(pairing = {}, options = {}, device = {}) {
  const rig = await safeRig(pairing, device);
  return { rig, device: rig.device(), app: await rig.connect('safe', options) };
}
