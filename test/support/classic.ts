import { once } from 'node:events';
import { createHost } from 'bluerig/classic';
import { bytes, hex, open } from './rigs.js';

export const classicRig = (classic = {}, device = {}) =>
  open({ devices: { device: { classic, ...device } } });

/** A phone that is connected to the only device. */
export async function paged(classic = {}, device = {}) {
  const rig = await classicRig(classic, device);
  const phone = await createHost(rig);
  return { rig, phone, peer: await phone.connect() };
}

/** Two hosts of our own making, and the link between them. */
export async function pair() {
  const rig = await classicRig({ discoverable: false });
  const [phone, gadget] = [
    await createHost(rig),
    await createHost(rig, { as: 'gadget', discoverable: true }),
  ];
  return { rig, phone, gadget, peer: await phone.connect('gadget') };
}

export async function serialPair() {
  const all = await pair();
  const listener = all.gadget.listenSerial();
  return {
    ...all,
    listener,
    port: await all.peer.openSerial(listener.number),
    served: await listener.accept(),
  };
}

export const next = async (emitter, event = 'data') => (await once(emitter, event))[0];
export const everything = async (stream) => Buffer.concat(await stream.toArray());
export const noise = (length: number) =>
  Buffer.from(Uint8Array.from({ length }, (_, at) => Math.imul(at, 0x85ebca6b) >>> 24));

/** Gives a way to send bytes on a stream, which returns in hex all that comes back within a second. */
export function asking(rig, stream) {
  const heard: string[] = [];
  stream.on('data', (data) => heard.push(hex(data)!));
  return async (digits: string) => {
    stream.write(bytes(digits));
    await rig.advance('1s');
    return heard.splice(0).join(' ');
  };
}

export const tight = (digits: string) => digits.replaceAll(' ', '');
