import { describeStandard } from '../../bluetooth/standard-values.js';
import type { AttributeTable } from '../../peripheral/attribute-table.js';
import { meaningOf } from '../../peripheral/meaning.js';
import { hasCode } from '../../bluetooth/errors.js';
import type { PresentedValue } from '../../bluetooth/presentation.js';
import type { App } from '../../central/app/app.js';
import type { Characteristic } from '../../central/app/characteristic.js';
import type { Descriptor } from '../../central/app/descriptor.js';

export interface AttributeReport {
  uuid: string;
  name: string | undefined;
  handle: number;
  hex: Uint8Array | undefined;
  error: string | undefined;
}

export interface CharacteristicReport extends AttributeReport {
  properties: string[];
  value: PresentedValue | undefined;
  unit: string | undefined;
  /** Its fields, by the standard or by the device's protocol. */
  meaning: string | undefined;
  descriptors: AttributeReport[];
}

export interface ServiceReport {
  uuid: string;
  name: string | undefined;
  handle: number;
  endHandle: number;
  primary: boolean;
  /** The handles of the included services. */
  includes: number[];
  characteristics: CharacteristicReport[];
}

async function report(attribute: Characteristic | Descriptor, readable: boolean): Promise<AttributeReport> {
  let error: string | undefined;
  try {
    if (readable && !attribute.bytes) await attribute.read();
  } catch (refusal) {
    if (!hasCode(refusal, 'att-error') && !hasCode(refusal, 'too-long')) throw refusal;
    error = refusal.message;
  }
  const { uuid, name, handle, bytes: hex } = attribute;
  return { uuid, name, handle, hex, error };
}

/** The whole attribute tree, with every value that the device gives. */
export async function attributeReport(app: App, table?: AttributeTable): Promise<ServiceReport[]> {
  const services: ServiceReport[] = [];
  for (const { uuid, name, handle, endHandle, primary, includes, characteristics: all } of app.services) {
    const characteristics: CharacteristicReport[] = [];
    for (const characteristic of all) {
      const own = await report(characteristic, characteristic.has('read'));
      const descriptors: AttributeReport[] = [];
      for (const descriptor of characteristic.descriptors) descriptors.push(await report(descriptor, true));
      const { properties, value, unit } = characteristic;
      const placed = table?.at(own.handle);
      const meaning = own.hex && (placed ? meaningOf(placed, own.hex) : describeStandard(own.uuid, own.hex));
      characteristics.push({ ...own, properties, value, unit, meaning, descriptors });
    }
    services.push({
      uuid,
      name,
      handle,
      endHandle,
      primary,
      includes: includes.map((each) => each.handle),
      characteristics,
    });
  }
  return services;
}
