import { toJsonData } from '../controls/value.js';
import { openScenario } from '../import/open.js';
import { openApp } from '../rig/apps.js';
import { startWorld } from '../rig/start-world.js';
import { DEFAULT_SEED, type World } from '../rig/world.js';
import { attributeReport } from '../runner/inspect/attributes.js';
import { formatAttributes } from '../runner/inspect/format-attributes.js';
import { formatScreen } from '../runner/inspect/format-screen.js';
import { Air } from '../sim/air.js';
import { printable } from '../text/printable.js';
import { chooseDevice, withHardware, type OutsideOptions } from './hardware.js';
import { formatJson, print, stdoutColors, tell, tellWarnings } from './terminal.js';

export interface InspectOptions extends OutsideOptions {
  device?: string;
  mask?: string;
  mtu?: number;
  gatt?: boolean;
  json?: boolean;
}

async function report(world: World, { device: id, mask, mtu, gatt, json }: InspectOptions): Promise<void> {
  const { id: device, le, classic: classicSpec } = world.spec(id);
  const { failures } = world.clock;
  const colors = stdoutColors();
  // A real adapter is driven as an LE one.
  const records =
    classicSpec && (!le || world.peripherals.has(device))
      ? await import('../runner/inspect/records.js')
      : undefined;
  const classic = records && (await failures.checkAfter(records.classicReport(world, device)));
  const classicLines = records && classic ? [...records.formatRecords(classic, colors), ''] : [];
  if (classic && !le)
    return print(
      json
        ? formatJson(toJsonData({ device, name: classic.name, address: classic.address, tabs: [], classic }))
        : classicLines.join('\n'),
    );

  const app = openApp(world, device, { mask, mtu, pairing: { passkey: 'shown' } });
  await failures.checkAfter(app.firstReady());
  const address = app.address;
  const heading = { device, name: app.name ?? null, address, mtu: app.mtu };
  const services = gatt
    ? await failures.checkAfter(attributeReport(app, world.peripherals.get(device)?.table))
    : undefined;

  if (json)
    print(formatJson(toJsonData({ ...heading, ...(services ? { services } : { tabs: app.tabs }), classic })));
  else {
    const title = `${colors.bold(printable(app.name ?? device))}  ${colors.dim(`${address}  MTU ${app.mtu}`)}`;
    print(
      [
        title,
        ...(services ? formatAttributes(services, colors) : formatScreen(app.tabs, colors)),
        '',
        ...classicLines,
      ].join('\n'),
    );
  }
  if (!gatt && app.hint) tell(`${app.hint} See --mask and --gatt.`);
}

export async function inspect(file: string, options: InspectOptions): Promise<void> {
  const { scenario, warnings } = await openScenario(file);
  tellWarnings(warnings);
  const device = chooseDevice(file, scenario, options.device);
  await withHardware(options, async (hardware) => {
    const air = new Air(DEFAULT_SEED);
    const bench = hardware?.(air);
    const world = startWorld(scenario, air, bench);
    try {
      await report(world, { ...options, device });
    } finally {
      for (const warning of world.warnings) tell(`warning: ${warning}`);
      await bench?.release(world);
    }
  });
}
