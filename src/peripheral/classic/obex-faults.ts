import { hexNumber } from '../../bluetooth/bytes.js';
import { invalidValue } from '../../bluetooth/errors.js';
import { FINAL } from '../../host/obex/packet.js';
import { ObexError, Response } from '../../host/obex/response.js';
import type { ObexHandlers } from '../../host/obex/server.js';
import type { ServedChannel, Struck } from './served-channel.js';

/** Faults on `write` strike Put and Delete, and those on `read` strike Get. */
export function withFaults(handlers: ObexHandlers, served: ServedChannel): ObexHandlers {
  const { faults } = served.peripheral;
  const strike = async (on: 'read' | 'write'): Promise<Struck['kind'] | undefined> => {
    const fault = await served.strike(on);
    if (fault?.kind === 'error' && (fault.code | FINAL) < Response['multiple-choices'])
      throw invalidValue(
        `The fault's error ${hexNumber(fault.code)} is no OBEX refusal. Give one from 0xb0 up, such as 0xc3 for forbidden.`,
      );
    if (fault?.kind === 'error') throw new ObexError(fault.code);
    if (fault?.kind !== 'drop') return fault?.kind;
    await new Promise((resolve) =>
      served.channel.closed ? resolve(undefined) : served.channel.once('close', resolve),
    );
    throw new ObexError('request-timeout');
  };
  const warnOfNoBody = (): void => served.warn('a fault was to corrupt a file, but no content was sent.');
  async function* corrupted(body: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let done = false;
    for await (const part of body) {
      yield done || part.length === 0 ? part : faults.corrupt(part, 0);
      done ||= part.length > 0;
    }
    if (!done) warnOfNoBody();
  }
  const { put, get, delete: remove } = handlers;
  return {
    ...handlers,
    put:
      put &&
      (async (headers, body) => {
        const kind = await strike('write');
        if (kind !== 'ignore') await put(headers, kind === 'corrupt' ? corrupted(body) : body);
      }),
    delete:
      remove &&
      (async (headers) => {
        const kind = await strike('write');
        if (kind === 'corrupt') warnOfNoBody();
        if (kind !== 'ignore') await remove(headers);
      }),
    get:
      get &&
      (async (headers) => {
        const kind = await strike('read');
        const object = await get(headers);
        if (kind === 'corrupt' && (object.body as Uint8Array).length === 0) warnOfNoBody();
        return kind === 'corrupt'
          ? { body: faults.corrupt(Buffer.from(object.body as Uint8Array), 0) }
          : object;
      }),
  };
}
