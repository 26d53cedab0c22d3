import { notFound } from '../bluetooth/errors.js';
import type { OutsideHci } from '../routes/hci/outside.js';
import type { Conditions } from '../runner/run-test.js';
import type { Scenario } from '../scenario/model.js';
import { listOf, suggest } from '../text/suggest.js';

export interface OutsideOptions {
  adapter?: number;
  hci?: { host: string; port: number };
}

export function chooseDevice(file: string, { devices }: Scenario, id: string | undefined): string {
  const ids = [...devices.keys()];
  const chosen = id ?? (ids.length === 1 ? ids[0] : undefined);
  if (chosen !== undefined && devices.has(chosen)) return chosen;
  throw notFound(
    id === undefined
      ? `${file} has several devices. Add --device with one of: ${listOf(ids)}.`
      : `${file} has no device "${id}". ${suggest(id, ids, 'devices')}`,
  );
}

export async function openOutside({ adapter, hci }: OutsideOptions): Promise<OutsideHci | undefined> {
  const where = adapter === undefined ? hci && { hci } : { adapter };
  return where && (await import('../routes/hci/outside.js')).OutsideHci.open(where);
}

/** `use` gets undefined if the options name no outside controller. */
export async function withHardware<T>(
  options: OutsideOptions,
  use: (hardware: Conditions['hardware']) => Promise<T>,
): Promise<T> {
  const outside = await openOutside(options);
  if (!outside) return use(undefined);
  try {
    const { realAdapterOn } = await import('../routes/hci/outside-controller.js');
    return await use((air) => realAdapterOn(outside, air));
  } finally {
    outside.close();
  }
}
