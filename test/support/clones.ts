import { join } from 'node:path';
import { parse } from 'yaml';
import { importCaptures } from '../../src/import/capture/index.js';
import { Capture } from '../../src/sim/capture.js';
import { bluerig, folderWith } from './files.js';
import { open } from './rigs.js';

export async function captured(scenario, act) {
  const rig = await open(scenario);
  const capture = new Capture(() => {});
  rig.world.air.observers.add(capture);
  await act(rig);
  return capture.file('central')!;
}

export async function opened({ text, warnings }) {
  const written: string = await text();
  const file = join(folderWith({ 'clone.yaml': written }), 'clone.yaml');
  const { devices, tests } = parse(written);
  return {
    rig: await open(file),
    file,
    written,
    tests,
    device: Object.values<any>(devices)[0],
    warnings: warnings.map(({ message }) => message) as string[],
    runTests: () => bluerig(['test', file, '--strict']),
  };
}

/** Of files by their paths or their bytes. */
export async function cloneOf(files: string | Buffer | (string | Buffer)[], ...wanted: string[]) {
  const named = [files]
    .flat()
    .map((each, at) => (typeof each === 'string' ? { name: each } : { name: `${at}.log`, bytes: each }));
  return opened(await importCaptures(named, wanted));
}

/** What the clone notifies within a second of each write. */
export async function answersTo(rig, from: string, to: string, commands: string[]) {
  const app = await rig.connect(undefined, { mtu: 517 });
  const heard: string[] = [];
  app.characteristic(to).on('notification', (bytes) => heard.push(Buffer.from(bytes).toString('hex')));
  await app.characteristic(to).subscribe();
  const answers: string[][] = [];
  for (const command of commands) {
    await app.characteristic(from).write(Buffer.from(command, 'hex'));
    await rig.advance('1s');
    answers.push(heard.splice(0));
  }
  await rig.advance('10m');
  return { answers, unasked: heard };
}
