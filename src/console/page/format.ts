import { toHex } from '../../bluetooth/bytes.js';
import type { TypeInfo } from '../../controls/types.js';
import type { Color, PlainValue } from '../../controls/value.js';

export const spacedHex = (hex: string): string => hex.replace(/..(?!$)/g, '$& ');

/** `negotiatingMtu` becomes `negotiating MTU`. */
export const stateName = (state: string): string =>
  state.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`).replace('mtu', 'MTU');

export function formatClock(ms: number): string {
  const days = Math.floor(ms / 86_400_000);
  return (days > 0 ? `${days}d ` : '') + new Date(ms % 86_400_000).toISOString().slice(11, 19);
}

export const rgbHex = ({ r, g, b }: Color): string => `#${toHex(Uint8Array.of(r, g, b))}`;

export function parseRgb(text: string, alpha = 255): Color {
  const channel = (at: number): number => parseInt(text.slice(at, at + 2), 16);
  return { r: channel(1), g: channel(3), b: channel(5), a: text.length > 7 ? channel(7) : alpha };
}

/** Rich text has its alpha first, and CSS last. What is no colour gives none. */
export function cssColor(color: string | undefined): string | undefined {
  const [, alpha = '', rgb] = /^#([0-9a-f]{2})?([0-9a-f]{6})$/i.exec(color ?? '') ?? [];
  return rgb && `#${rgb}${alpha}`;
}

/** A value as a text field holds it. */
export function toText(value: PlainValue | undefined): string {
  if (typeof value !== 'object') return value === undefined ? '' : String(value);
  return 'r' in value ? rgbHex(value) + toHex(Uint8Array.of(value.a)) : JSON.stringify(value);
}

/** Text that is no value of the type stays text, and the server then says what is wrong with it. */
export function fromText(type: Pick<TypeInfo, 'kind' | 'width'>, text: string): PlainValue {
  const trimmed = text.trim();
  switch (type.kind) {
    case 'integer':
    case 'float': {
      if (type.kind === 'integer' && type.width === 8) return trimmed.replace(/^\+/, '');
      return trimmed !== '' && Number.isFinite(Number(trimmed)) ? Number(trimmed) : trimmed;
    }
    case 'color':
      return /^#[0-9a-f]{8}$/i.test(trimmed) ? parseRgb(trimmed) : trimmed;
    case 'datetime':
      return trimmed.replace(/T\d\d:\d\d$/, '$&:00').replace(/(?<=\d)$/, 'Z');
    default:
      return text;
  }
}

export const formatInstant = (ms: number): string =>
  `${formatClock(ms)}.${String(Math.floor(ms % 1000)).padStart(3, '0')}`;
