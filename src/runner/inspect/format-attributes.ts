import { hexNumber, showBytes } from '../../bluetooth/bytes.js';
import { shortUuid } from '../../bluetooth/uuid.js';
import { showValue } from '../../controls/value.js';
import type { Colors } from '../../text/colors.js';
import { printable } from '../../text/printable.js';
import type { AttributeReport, ServiceReport } from './attributes.js';

export function formatAttributes(services: ServiceReport[], colors: Colors): string[] {
  const at = (handle: number): string => colors.dim(hexNumber(handle, 4));
  const title = ({ uuid, name }: Pick<AttributeReport, 'uuid' | 'name'>): string =>
    name === undefined ? shortUuid(uuid) : `${printable(name)} ${colors.dim(shortUuid(uuid))}`;
  const content = ({ hex, error }: AttributeReport, decoded?: string): string =>
    error === undefined
      ? hex
        ? ` = ${printable(decoded ?? showBytes(hex))}`
        : ''
      : `  ${colors.red(printable(error))}`;

  return services.flatMap((service) => [
    '',
    `${at(service.handle)}  ${colors.bold(`${service.primary ? 'Service' : 'Secondary service'} ${title(service)}`)}`,
    ...services
      .filter(({ handle }) => service.includes.includes(handle))
      .map((included) => `          includes ${title(included)} at ${at(included.handle)}`),
    ...service.characteristics.flatMap((characteristic) => {
      const { handle, properties, value, unit, meaning, descriptors } = characteristic;
      const fields = meaning !== undefined && value === undefined ? ` (${printable(meaning)})` : '';
      const decoded = value === undefined ? undefined : `${showValue(value)}${unit ? ` ${unit}` : ''}`;
      return [
        `${at(handle)}    ${title(characteristic)} ${colors.cyan(`[${properties.join(', ')}]`)}${content(characteristic, decoded)}${fields}`,
        ...descriptors.map(
          (descriptor) => `${at(descriptor.handle)}      ${title(descriptor)}${content(descriptor)}`,
        ),
      ];
    }),
  ]);
}
