import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Readable } from 'node:stream';
import { FILE_TRANSFER, ObexClient, ObexError, serveObex } from 'bluerig/classic';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { obexHeaders } from '../../src/fuzz/targets/classic-samples.js';
import { readListing, writeListing } from '../../src/host/obex/folder-listing.js';
import { readPacket, writePacket } from '../../src/host/obex/packet.js';
import { asking, everything, noise, paged, serialPair, tight } from '../support/classic.js';
import { hex, listen } from '../support/rigs.js';

const DEVICE = {
  services: [{ fileTransfer: {} }, { objectPush: { folder: 'in' } }],
  files: { 'a.txt': 'old', 'sub/b.bin': { size: 5000 } },
};

async function transferring(options = {}, device = DEVICE) {
  const { rig, peer } = await paged(device);
  const said = listen(rig);
  const client = new ObexClient(await peer.openSerial('1106'), options);
  await client.connect({ target: FILE_TRANSFER });
  return { rig, peer, client, said, read: async (name: string) => String((await client.get(name)).body) };
}

test('packets and listings read back as they were written', () => {
  const entries = fc.array(
    fc.record({ name: fc.string({ unit: 'grapheme' }), folder: fc.boolean(), size: fc.nat() }),
  );
  fc.assert(
    fc.property(obexHeaders, entries, (headers, listed) => {
      expect([
        readPacket(writePacket({ code: 0x82, headers }))!.headers,
        readListing(writeListing(listed, true)),
      ]).toEqual([headers, listed]);
    }),
  );
});

test('the four encodings, with the connection id first', () => {
  expect(
    hex(
      writePacket({
        code: 2,
        headers: { body: Buffer.of(1), name: 'A€', type: 'a/b', 0xb1: 7, connectionId: 9 },
      }),
    ),
  ).toBe(tight('02 001e cb00000009 b107 010009004120ac0000 420007612f6200 48000401'));
});

test("another stack's listing", () => {
  expect(
    readListing(
      `<folder-listing><parent-folder/><folder created="1" name='a &amp; &#x62;>' /><file\n size="3" name="c"></file></folder-listing>`,
    ),
  ).toEqual([
    { name: 'a & b>', folder: true },
    { name: 'c', folder: false, size: 3 },
  ]);
});

test('over a TCP socket: a negotiated length, headers beyond one packet, custom headers and streamed bodies', async () => {
  const seen: any[] = [];
  const extra = { description: 'd'.repeat(110), http: noise(200), 0x31: 'mine', 0xf1: 70_000 };
  const server = createServer(
    (socket) =>
      void serveObex(socket, {
        target: Uint8Array.of(1, 2),
        maxPacketLength: 300,
        put: async (headers, body) => void seen.push(headers, await everything(Readable.from(body))),
        get: (headers) => ({
          headers: { ...extra, name: headers.name },
          body: Readable.from([noise(700), noise(10)]),
        }),
        delete() {
          throw new ObexError('database-locked', 'Not now.');
        },
      }),
  ).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const client = new ObexClient(connect((server.address() as any).port, '127.0.0.1'));

  await expect(client.connect()).rejects.toMatchObject({ response: 'service-unavailable', code: 'refused' });
  expect([await client.connect({ target: Uint8Array.of(1, 2) }), client.maxPacketLength]).toEqual([
    { connectionId: 1, who: Buffer.of(1, 2) },
    300,
  ]);
  await client.put({ name: 'x', ...extra }, Readable.from(['ab', noise(1000)]));
  expect(seen).toEqual([
    { connectionId: 1, name: 'x', ...extra },
    Buffer.concat([Buffer.from('ab'), noise(1000)]),
  ]);
  const parts: Buffer[] = [];
  expect((await client.get({ name: 'y', ...extra }, { onData: (part) => parts.push(part) })).headers).toEqual(
    { name: 'y', ...extra },
  );
  expect([parts.length > 2, Buffer.concat(parts)]).toEqual([true, Buffer.concat([noise(700), noise(10)])]);
  await expect(client.delete('x')).rejects.toMatchObject({
    response: 'database-locked',
    message: expect.stringContaining('Not now.'),
  });
  await expect(client.setPath('x')).rejects.toMatchObject({ response: 'not-implemented' });
  await expect(client.put({ nmae: 'x' } as never, '')).rejects.toThrow('Did you mean "name"?');
  await client.disconnect();
  await expect(client.get('y')).rejects.toMatchObject({ code: 'disconnected' });
});

test("a handler's own error is answered, and then thrown", async () => {
  const { port, served } = await serialPair();
  const serving = serveObex(served, {
    get() {
      throw new TypeError('mine');
    },
  }).catch((error) => error.message);
  await expect(new ObexClient(port).get('x')).rejects.toMatchObject({ response: 'internal-server-error' });
  expect(await serving).toBe('mine');
});

test('a get handler that forgets { body } serves no empty file', async () => {
  const { port, served } = await serialPair();
  const serving = serveObex(served, { get: () => 'hello' as never }).catch((error) => error.message);
  await expect(new ObexClient(port).get('x')).rejects.toMatchObject({ code: 'refused' });
  expect(await serving).toContain('Return { body }');
});

describe('File Transfer', () => {
  test('any size comes back the same, at the shortest packet length', async () => {
    const { client } = await transferring({ maxPacketLength: 255 });
    for (const size of [0, 1, ...Array.from({ length: 30 }, (_, at) => 225 + at), 3000]) {
      await client.put('f', noise(size));
      expect((await client.get('f')).body).toEqual(noise(size));
    }
  });

  test('folders', async () => {
    const { client } = await transferring();
    await expect(client.setPath('new')).rejects.toMatchObject({ code: 'not-found' });
    await client.setPath('new', { create: true });
    await client.put('<ü> & "x"', 'abc');
    expect(await client.list()).toEqual([{ name: '<ü> & "x"', folder: false, size: 3 }]);
    await client.setPath('..');
    await expect(client.setPath('..')).rejects.toMatchObject({ code: 'not-found' });
    await expect(client.delete('new')).rejects.toMatchObject({ response: 'precondition-failed' });
    await client.setPath('sub');
    await client.delete('b.bin');
    await client.setPath('');
    await client.delete('sub');
    expect((await client.list()).map(({ name }) => name)).toEqual(['new', 'a.txt']);
  });

  test.each(['../a.txt', '/a.txt', 'sub/b.bin', '..\\a.txt', '.', 'a\0b', 'x'.repeat(256)])(
    'the name %j leads nowhere',
    async (name) => {
      const { client, peer } = await transferring();
      const pusher = new ObexClient(await peer.openSerial('1105'));
      await pusher.connect();
      for (const attempt of [
        () => client.get(name),
        () => client.put(name, 'x'),
        () => client.delete(name),
        () => client.list(name),
        () => client.setPath(name, { create: true }),
        () => pusher.put(name, 'x'),
      ]) {
        await expect(attempt()).rejects.toMatchObject({ response: 'forbidden' });
      }
    },
  );

  test.each(['its signal', 'its source'])('a Put that is aborted by %s leaves the old file', async (by) => {
    const { said, client, read } = await transferring({ maxPacketLength: 1000 });
    const stop = new AbortController();
    async function* source() {
      yield noise(5000);
      if (by === 'its source') throw new Error('stopped');
      stop.abort(new Error('stopped'));
      await new Promise(() => {});
    }
    await expect(client.put('a.txt', source(), { signal: stop.signal })).rejects.toThrow('stopped');
    expect(said(/OBEX/).slice(-3)).toEqual(['OBEX continue', 'OBEX abort', 'OBEX success']);
    expect(await read('a.txt')).toBe('old');
  });

  test('a Get can be aborted too', async () => {
    const { client, read } = await transferring({ maxPacketLength: 255 });
    const stop = new AbortController();
    await expect(
      client.get({ type: 'x-obex/folder-listing' }, { signal: AbortSignal.abort() }),
    ).rejects.toMatchObject({ name: 'AbortError' });
    await client.put('big', noise(3000));
    await expect(
      client.get('big', { signal: stop.signal, onData: () => stop.abort() }),
    ).rejects.toMatchObject({ name: 'AbortError' });
    expect(await read('a.txt')).toBe('old');
  });

  test('sizes and depth have limits, and a wrong length stores nothing', async () => {
    const { client, read } = await transferring();
    await expect(client.put({ name: 'a.txt', length: 2 ** 26 + 1 }, 'x')).rejects.toMatchObject({
      code: 'too-long',
    });
    await expect(client.put({ name: 'a.txt', length: 2 }, 'x')).rejects.toMatchObject({
      response: 'bad-request',
    });
    expect(await read('a.txt')).toBe('old');
    for (let depth = 0; depth < 32; depth++) await client.setPath('d', { create: true });
    await expect(client.setPath('d', { create: true })).rejects.toThrow('32 deep');
  });

  test('read-only', async () => {
    const { client, read } = await transferring(
      {},
      { ...DEVICE, services: [{ fileTransfer: { readOnly: true } }] },
    );
    for (const attempt of [
      client.put('a.txt', 'x'),
      client.delete('a.txt'),
      client.setPath('new', { create: true }),
    ])
      await expect(attempt).rejects.toMatchObject({ response: 'unauthorized' });
    expect(await read('a.txt')).toBe('old');
  });

  test.each([
    [{ error: 0xe0 }, 'too-long'],
    [{ drop: true }, 'timeout'],
    [{ disconnect: 'power-off' }, 'disconnected'],
  ])('a fault on write: %j', async (effect: any, code) => {
    const { rig, client } = await transferring();
    rig.fault({ on: 'write', ...effect });
    await expect(client.put('a.txt', 'new')).rejects.toMatchObject({ code });
  });

  test('faults that keep or change the data', async () => {
    const { rig, client, read } = await transferring();
    rig.fault({ on: 'write', ignore: true });
    await client.put('a.txt', noise(100_000));
    rig.fault({ on: 'read', corrupt: true });
    expect([(await read('a.txt')) === 'old', await read('a.txt')]).toEqual([false, 'old']);
  });
});

test.each([
  ['a header that overruns', '82 0006 010009', 'c0'],
  ['half a Unicode character', '82 0007 01000400', 'c0'],
  ['a Connect without its fields', '80 0003', 'c0'],
  ['a packet length below 255', '80 0007 1000 0010', 'c0'],
  ['an unknown operation', '8a 0003', 'd1'],
])('%s is rejected, and the session goes on', async (_, request, code) => {
  const { rig, peer } = await paged(DEVICE);
  const ask = asking(rig, await peer.openSerial('1105'));
  expect((await ask(request)).slice(0, 2)).toBe(code);
  expect(await ask('82 000e 01000700610000 49000478')).toBe('a00003');
});

test('a length below three ends the session', async () => {
  const { peer } = await paged(DEVICE);
  const port = await peer.openSerial('1105');
  port.write(Buffer.of(0x82, 0, 1));
  expect((await everything(port))[0]).toBe(0xc0);
});

test('a body that has stalled is let go when the client leaves', async () => {
  const { port, served } = await serialPair();
  const body = new Readable({ read: () => void port.destroy() });
  const serving = serveObex(served, { get: () => ({ body }) });
  await expect(new ObexClient(port).get('x')).rejects.toMatchObject({ code: 'disconnected' });
  await serving;
  expect(body.destroyed).toBe(true);
});
