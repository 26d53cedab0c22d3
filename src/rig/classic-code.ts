// The Classic layers are loaded only for a scenario that uses them.
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Scenario } from '../scenario/model.js';

type ClassicCode = typeof import('./classic/index.js');

let loaded: ClassicCode | undefined;

export const needsClassicCode = ({ classic, channels }: DeviceSpec): boolean =>
  classic !== undefined || channels.length > 0;

export const hasClassicDevice = ({ devices }: Scenario): boolean =>
  [...devices.values()].some(({ classic }) => classic);

export const loadClassicCode = async (): Promise<ClassicCode> =>
  (loaded ??= await import('./classic/index.js'));

/** Loads the Classic layers if the scenario needs them. Await it before starting a world from the scenario. */
export async function prepare(scenario: Scenario): Promise<Scenario> {
  if ([...scenario.devices.values()].some(needsClassicCode)) await loadClassicCode();
  return scenario;
}

export const classicCodeIfLoaded = (): ClassicCode | undefined => loaded;

export function classicCode(): ClassicCode {
  if (!loaded) throw new Error('The scenario was not prepared.');
  return loaded;
}
