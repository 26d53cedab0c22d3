// Sound values of each Classic layer, for round trips and as a start for mutations.
import fc, { type Arbitrary } from 'fast-check';
import { fromStackUuid } from '../../bluetooth/uuid.js';
import type { ObexHeaders } from '../../host/obex/packet.js';
import { FrameType, type Frame } from '../../host/rfcomm/frame.js';
import type { DataElement } from '../../host/sdp/element.js';
import { hexOf } from '../mutate.js';

const typed = (type: string, value: Arbitrary<unknown>): Arbitrary<DataElement> =>
  value.map((each) => ({ type, value: each }) as DataElement);
const text = fc.string({ unit: 'binary', maxLength: 20 });

const integers = [8, 16, 32, 64, 128].flatMap((bits) =>
  [
    ['uint', 0n],
    ['int', 2n ** BigInt(bits - 1)],
  ].map(([kind, below]) =>
    typed(
      `${kind}${bits}`,
      fc
        .bigInt(-(below as bigint), 2n ** BigInt(bits) - 1n - (below as bigint))
        .map((value) => (bits > 32 ? value : Number(value))),
    ),
  ),
);

export const { element: elements } = fc.letrec<{ element: DataElement }>((tie) => ({
  element: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constant<DataElement>({ type: 'nil' }),
      typed('boolean', fc.boolean()),
      typed('url', text),
      ...integers,
      typed(
        'text',
        fc.oneof(
          text,
          text.map((each) => each.repeat(30)),
          fc.constant(Uint8Array.of(5, 1, 0xff)),
        ),
      ),
      ...[2, 4, 16].map((size) => typed(`uuid${size * 8}`, hexOf(size, size).map(fromStackUuid))),
    ),
    ...['sequence', 'alternative'].map((type) => typed(type, fc.array(tie('element'), { maxLength: 4 }))),
  ),
}));

const payload = fc.oneof(hexOf(0, 8), hexOf(120, 140)).map((hex) => Buffer.from(hex, 'hex'));

export const frames: Arbitrary<Frame> = fc
  .record({
    dlci: fc.oneof(fc.constantFrom(0, 2, 4), fc.nat(63)),
    command: fc.boolean(),
    type: fc.constantFrom(...Object.values(FrameType)),
    credits: fc.option(fc.nat(255), { nil: undefined }),
    data: payload,
  })
  .map((frame) =>
    frame.type === FrameType.uih ? { ...frame } : { ...frame, credits: undefined, data: Buffer.alloc(0) },
  );

export const fileNames = fc.oneof(
  fc.constantFrom('a.txt', 'folder', 'new', '', '.', '..', '../a.txt', '/a.txt', 'a\\b', '<&">'),
  text.filter((name) => !name.endsWith('\0')),
);

export const obexHeaders: Arbitrary<ObexHeaders> = fc
  .record(
    {
      name: fileNames,
      type: fc.constantFrom('x-obex/folder-listing', 'text/plain'),
      length: fc.nat(200),
      connectionId: fc.nat(2),
      body: payload,
      endOfBody: payload,
      0x30: text,
      0x70: payload,
      0xb0: fc.nat(255),
      0xf0: fc.nat(2 ** 32 - 1),
    },
    { requiredKeys: [] },
  )
  .map((headers) => ({ ...headers }));
