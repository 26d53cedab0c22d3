// Published libraries, unchanged, against devices that are written in YAML alone.
import { crc32 } from 'node:zlib';
import { createBluetooth, installBluetooth } from 'bluerig/web-bluetooth';
import { MuseClient } from 'muse-js';
import { expect, onTestFinished, test } from 'vitest';
import SecureDfu from 'web-bluetooth-dfu';
import { fixture } from '../support/files.js';
import { bytes, hex, open } from '../support/rigs.js';

const FIRMWARE = Uint8Array.from({ length: 100_000 }, (_, at) => Math.imul(at, 0x9e3779b1) >>> 24);
/** An unsigned init command, as nrfutil lays it out, with an app_size of 100,000. */
const INIT = bytes('0a 15 0801 1211 0801 1034 1a0100 2000 2800 3000 38a08d06');

test('web-bluetooth-dfu sends 100 kB, through a corrupted packet and a lost link, and the device reboots', async () => {
  const rig = await open('secure-dfu', { timers: 'virtual' });
  const dfu = new SecureDfu((data) => crc32(data) | 0, createBluetooth(rig));
  const log: string[] = [];
  dfu.addEventListener('log', ({ message }) => log.push(message));
  const target = await dfu.requestDevice(false, undefined);

  rig.fault({ on: 'write', id: 'packet', skip: 300, corrupt: true });
  rig.fault({ on: 'write', id: 'packet', skip: 1000, disconnect: 'remote-user' });
  await expect(dfu.update(target, INIT.buffer, FIRMWARE.buffer)).rejects.toThrow(/writeValue|disconnected/);
  expect([
    log.filter((line) => line === 'object failed to validate').length,
    (rig.device().get('image') as Uint8Array).length,
  ]).toEqual([1, 3 * 4096]);

  await dfu.update(target, INIT.buffer, FIRMWARE.buffer);
  expect(log).toContain('init packet already available, skipping transfer');
  expect(hex(rig.device().get('application') as Uint8Array)).toBe(hex(FIRMWARE));
  expect(rig.device().get('kind')).toBe(3);
  await rig.advance('2s');
  expect([rig.device().get('kind'), rig.warnings]).toEqual([0, []]);
});

test('muse-js gets an answer in parts, and starts and stops the readings', async () => {
  const rig = await open(fixture('muse.yaml'));
  onTestFinished(installBluetooth(rig));
  const muse = new MuseClient();
  await muse.connect();
  const info = muse.deviceInfo();
  await rig.advance('1s');
  expect(await info).toEqual({ fw: '1.2.13', rc: 0 });

  const readings: any[] = [];
  muse.eegReadings.subscribe((reading) => readings.push(reading));
  await muse.start();
  await rig.advance('1s');
  await muse.pause();
  await rig.advance('1s');
  expect(readings.map(({ index }) => index)).toEqual(Array.from({ length: 20 }, (_, at) => at + 1));
  expect(readings[0].samples.slice(0, 3)).toEqual([0, 0.48828125, 0]);
  expect([rig.device().get('preset'), rig.warnings]).toEqual(['21', []]);
});
