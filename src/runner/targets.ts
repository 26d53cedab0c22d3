// From the names in a step to what the app has.

import { asUnresolved } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import type { Characteristic } from '../central/app/characteristic.js';
import type { Control } from '../central/app/control.js';
import type { Descriptor } from '../central/app/descriptor.js';

interface Target {
  uuid?: string;
  index?: number;
  descriptor?: string;
  descriptorIndex?: number;
}

export function controlOf(app: App, name: string, index: number | undefined): Control {
  app.checkLooked();
  return app.control(name, index);
}

export function characteristicOf(app: App, { uuid = '', index }: Target): Characteristic {
  app.checkLooked();
  return app.characteristic(uuid, index);
}

export function attributeOf(app: App, target: Target): Characteristic | Descriptor {
  if (target.descriptor === undefined) return characteristicOf(app, target);
  let characteristic: Characteristic;
  try {
    characteristic = characteristicOf(app, target);
  } catch (error) {
    throw asUnresolved(error);
  }
  return characteristic.descriptor(target.descriptor, target.descriptorIndex);
}
