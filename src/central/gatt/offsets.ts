// noble's long procedures always start at a value's first byte. Sections are of Core Vol 3 Part G.
import { Att } from '../../bluetooth/att.js';
import { hasCode } from '../../bluetooth/errors.js';
import type { AttClient } from './att-client.js';

/** 4.8.3 */
export async function readFrom(att: AttClient, handle: number, start: number): Promise<Buffer> {
  let value = Buffer.alloc(0);
  for (;;) {
    const response = await att.request(Att.readBlob.write({ handle, offset: start + value.length }));
    if (response[0] === Att.error.opcode) return value;
    value = Buffer.concat([value, response.subarray(1)]);
    if (response.length < att.mtu) return value;
  }
}

/** 4.9.4 */
export async function writeFrom(att: AttClient, handle: number, start: number, value: Buffer): Promise<void> {
  const room = att.mtu - 5;
  try {
    for (let at = 0; at < value.length; at += room)
      await att.request(
        Att.prepareWrite.write({ handle, offset: start + at, value: value.subarray(at, at + room) }),
      );
  } catch (error) {
    if (hasCode(error, 'att-error')) await att.request(Att.executeWrite.write({ commit: 0 })).catch(() => {});
    throw error;
  }
  await att.request(Att.executeWrite.write({ commit: 1 }));
}
