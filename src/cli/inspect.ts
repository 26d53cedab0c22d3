import { attributeReport } from '../runner/inspect/attributes.js';
import { formatAttributes } from '../runner/inspect/format-attributes.js';
import { formatScreen } from '../runner/inspect/format-screen.js';
import { BluerigError } from '../bluetooth/errors.js';
import { toJsonData } from '../controls/value.js';
import { createRig } from '../rig/rig.js';
import { printable } from '../text/printable.js';
import { listOf } from '../text/suggest.js';
import { formatJson, print, stdoutColors, tell } from './terminal.js';

export interface InspectOptions {
  device?: string;
  mask?: string;
  mtu?: number;
  gatt?: boolean;
  json?: boolean;
}

export async function inspect(
  file: string,
  { device: id, mask, mtu, gatt, json }: InspectOptions,
): Promise<void> {
  const rig = await createRig(file);
  const ids = [...rig.world.peripherals.keys()];
  if (id === undefined && ids.length > 1) {
    throw new BluerigError(
      'not-found',
      `${file} has several devices. Add --device with one of: ${listOf(ids)}.`,
    );
  }
  const { id: device, address } = rig.device(id);
  const app = await rig.connect(device, { mask, mtu });
  const heading = { device, name: app.name ?? null, address, mtu: app.mtu };
  const services = gatt ? await attributeReport(app) : undefined;
  const colors = stdoutColors();

  if (json) print(formatJson(toJsonData({ ...heading, ...(services ? { services } : { tabs: app.tabs }) })));
  else {
    const title = `${colors.bold(printable(app.name ?? device))}  ${colors.dim(`${address}  MTU ${app.mtu}`)}`;
    print(
      [title, ...(services ? formatAttributes(services, colors) : formatScreen(app.tabs, colors)), ''].join(
        '\n',
      ),
    );
  }
  if (!gatt && app.hint) tell(`${app.hint} See --mask and --gatt.`);
  for (const warning of rig.warnings) tell(`warning: ${warning}`);
  await rig.close();
}
