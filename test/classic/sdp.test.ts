import { createHost } from 'bluerig/classic';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elements } from '../../src/fuzz/targets/classic-samples.js';
import { readElement, writeElement } from '../../src/host/sdp/element.js';
import { readPdu, writePdu } from '../../src/host/sdp/pdu.js';
import { asking, paged, pair, tight } from '../support/classic.js';
import { bytes, hex, listen, open, uuid } from '../support/rigs.js';

const full = (short: string) => `${short.padStart(8, '0')}-0000-1000-8000-00805f9b34fb`;

test.each([
  ['00', { type: 'nil' }],
  ['09 1234', { type: 'uint16', value: 0x1234 }],
  ['12 fffffffe', { type: 'int32', value: -2 }],
  [`0c ${'ff'.repeat(16)}`, { type: 'uint128', value: 2n ** 128n - 1n }],
  ['19 1101', { type: 'uuid16', value: full('1101') }],
  ['25 03 486174', { type: 'text', value: 'Hat' }],
  ['28 01', { type: 'boolean', value: true }],
  ['3d 02 0807', { type: 'alternative', value: [{ type: 'uint8', value: 7 }] }],
  [`46 0100 ${'61'.repeat(256)}`, { type: 'url', value: 'a'.repeat(256) }],
])('element %#', (digits, element: any) => {
  expect([hex(writeElement(element)), readElement(Buffer.from(bytes(digits)))[0]]).toEqual([
    tight(digits),
    element,
  ]);
});

test('every element and PDU reads back as it was written', () => {
  fc.assert(
    fc.property(elements, fc.nat(0xffff), (element, transaction) => {
      const pdu = readPdu(writePdu(6, transaction, writeElement({ type: 'sequence', value: [element] })));
      expect([pdu.transaction, pdu.parameters!.sequence()]).toEqual([transaction, [element]]);
    }),
  );
});

test('a record comes back whole, in parts, and is found by a UUID of any size', async () => {
  const { rig, gadget, peer } = await pair();
  const attributes: any = {
    0x0200: { type: 'text', value: 'x'.repeat(5000) },
    0x0201: { type: 'uuid128', value: full('abcd') },
    0x0202: { type: 'uuid32', value: 'abce' },
  };
  const handle = gadget.register({
    uuid: uuid(1),
    name: 'Näme',
    description: 'What',
    provider: 'Who',
    channel: 5,
    attributes,
  });
  const other = gadget.register({ uuid: '1124', psm: 0x11, browseGroup: uuid(2) });
  const said = listen(rig);
  expect(await peer.services()).toMatchObject([
    {
      handle,
      uuids: [uuid(1)],
      name: 'Näme',
      description: 'What',
      provider: 'Who',
      browseGroups: [full('1002')],
      protocols: [full('0100'), full('0003')],
      channel: 5,
      psm: 3,
      attributes: { 0x0200: attributes[0x0200] },
    },
    { handle: other, psm: 0x11, channel: undefined, browseGroups: [uuid(2)] },
  ]);
  expect(said(/Attribute response/).length).toBeGreaterThan(10);
  expect([await peer.search(['abcd', 'abce']), await peer.search(['abcd', '1124'])]).toEqual([[handle], []]);
  expect(await peer.attributes(handle, [0x0100])).toEqual({ 0x0100: { type: 'text', value: 'Näme' } });
  gadget.unregister(handle);
  await expect(peer.attributes(handle)).rejects.toMatchObject({ code: 'not-found' });
  expect(() => gadget.unregister(handle)).toThrow('No record');
});

test('a search with more handles than fit continues', async () => {
  const { gadget, peer } = await pair();
  const handles = Array.from({ length: 250 }, () => gadget.register({ uuid: '1101' }));
  expect(await peer.search(['1101'])).toEqual(handles);
});

test.each([
  [{ type: 'uint8', value: 256 }, 'no data element'],
  [{ type: 'uuid16', value: uuid(1) }, 'no data element'],
  [{ type: 'float', value: 1 }, 'no data element'],
  [
    Array.from({ length: 31 }).reduce((inner) => ({ type: 'sequence', value: [inner] }), { type: 'nil' }),
    '32 deep',
  ],
])('a record with a bad element is refused, case %#', async (element: any, words) => {
  const { gadget } = await pair();
  expect(() => gadget.register({ uuid: '1101', attributes: { 0x200: element } })).toThrow(words);
  expect(() => gadget.register({ uuid: '1101', attributes: { 0x10000: { type: 'nil' } } })).toThrow(
    'no data element',
  );
});

test.each([
  ['a wrong length', '02 0007 0009 3503191101 0001 00', 4],
  ['an unknown PDU', '09 0007 0000', 3],
  ['an empty pattern', '02 0007 0005 3500 0001 00', 3],
  ['13 UUIDs', `02 0007 002c 3527 ${'191101'.repeat(13)} 0001 00`, 3],
  ['an element that overruns', '02 0007 0008 3509191101 0001 00', 3],
  [
    'deep nesting',
    `02 0007 0053 ${Array.from({ length: 40 }, (_, at) => `35${(78 - 2 * at).toString(16).padStart(2, '0')}`).join('')} 0001 00`,
    3,
  ],
  ['an unknown handle', '04 0007 000c 00020000 ffff 3503090000 00', 2],
  ['a made-up continuation', '02 0007 0009 3503191101 0001 0101', 5],
])('%s gets its error, and the next request its answer', async (_, request, code) => {
  const { rig, peer } = await paged({ services: [{ echo: true }] });
  const ask = asking(rig, await peer.openChannel(1));
  expect(await ask(request)).toBe(tight(`01 0007 0002 000${code}`));
  expect(await ask('02 0008 0008 3503191101 0001 00')).toBe(tight('03 0008 0009 0001 0001 00010000 00'));
});

test('discovery across devices: minimal connects to nobody, and remembers a full one', async () => {
  const rig = await open({
    devices: {
      modem: { classic: { services: [{ name: 'Line', echo: true }] } },
      disk: { classic: { services: [{ name: 'Files', fileTransfer: {} }] } },
      shy: { classic: { connectable: false, services: [{ echo: true }] } },
    },
  });
  const host = await createHost(rig);
  const said = listen(rig);
  const discover = async (mode) =>
    (await host.discover({ uuids: ['1101'], mode }))
      .map(({ device, name, channel }) => `${device.name} ${name} ${channel}`)
      .sort();
  expect([await discover('minimal'), said()]).toEqual([
    ['modem undefined undefined', 'shy undefined undefined'],
    [],
  ]);
  expect(await discover('full')).toEqual(['modem Line 1']);
  expect([rig.warnings, rig.device('modem').centrals]).toEqual([[expect.stringContaining('left out')], []]);
  expect(await discover('minimal')).toEqual(['modem Line 1', 'shy undefined undefined']);
});

test.each([
  [{ error: 6 }, 'refused'],
  [{ drop: true }, 'timeout'],
  [{ corrupt: true }, 'invalid-value'],
  [{ disconnect: 'remote-user' }, 'disconnected'],
])('a fault on discovery: %j', async (effect: any, code) => {
  const { rig, peer } = await paged();
  rig.fault({ on: 'discovery', ...effect });
  await expect(peer.services()).rejects.toMatchObject({ code });
});
