import { invalidValue, notFound } from '../../bluetooth/errors.js';
import { toImported, type Opened } from '../imported.js';
import { choose } from './choose.js';
import { readCapture, type CaptureFile } from './files/read.js';
import type { Seen } from './seen.js';
import { Survey } from './survey.js';
import { toClone } from './to-clone.js';

/** The files are of one device. `wanted` has its addresses or names. */
export async function importCaptures(files: CaptureFile[], wanted: string[] = []): Promise<Opened> {
  const devices = new Map<string, Seen>();
  const names = files.map(({ name }) => name);
  const twice = names.find((name, at) => names.indexOf(name) < at);
  if (twice !== undefined) throw invalidValue(`${twice} is named twice. Name each file once.`);
  const lacks: { file: string; message: string }[] = [];
  for (const file of files) {
    const survey = new Survey(file.name, devices);
    await readCapture(file, survey);
    survey.finish();
    const { listing } = survey.leftOut;
    for (const message of [...survey.warnings, ...(listing ? [`Left out of this file: ${listing}.`] : [])])
      lacks.push({ file: file.name, message });
  }
  if (devices.size === 0) {
    const why = [...lacks.map(({ message }) => message), 'Capture a scan and a connection.'].join(' ');
    throw notFound(`${names.join(', ')} ${names.length > 1 ? 'have' : 'has'} no Bluetooth device. ${why}`);
  }
  const { parts, warnings } = choose([...devices.values()], names, wanted);
  const [first = ''] = names;
  return toImported(
    toClone(parts, first, [...lacks, ...warnings.map((message) => ({ file: first, message }))]),
    ...names,
  );
}
