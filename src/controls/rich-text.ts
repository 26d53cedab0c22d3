import { checkValueLength, fromUtf8, toUtf8 } from '../bluetooth/bytes.js';
import { asBoolean, asString, readFields } from './json-fields.js';
import { JsonError, type JsonNode } from './lenient-json.js';
import { invalid, isRecord, type Codec, type RichText } from './value.js';

const COLOR = /^#([0-9a-f]{2})?[0-9a-f]{6}$/i;
const WANTED = '{ text, color, background, title }, with colours as "#RRGGBB" or "#AARRGGBB"';

function asColor(node: JsonNode, key: string): string {
  const color = asString(node, key);
  if (!COLOR.test(color)) throw new JsonError(`"${key}" must be #RRGGBB or #AARRGGBB`, node.offset);
  return color;
}

const FIELDS = { text: asString, color: asColor, background: asColor, title: asBoolean };

export const richTextCodec: Codec = {
  decode(bytes): RichText {
    if (bytes.length === 0) return { text: '', title: false };
    const result = readFields(fromUtf8(bytes), FIELDS);
    if (!result.ok) return { text: `Broken rich text: ${result.error}`, title: false };
    const { text = '', title = false, color, background } = result.config;
    return { text, ...(color && { color }), ...(background && { background }), title };
  },
  encode(value, type) {
    const wellFormed =
      isRecord(value) &&
      typeof value.text === 'string' &&
      Object.entries(value).every(
        ([key, member]) =>
          member === undefined ||
          (key in FIELDS && typeof member === (key === 'title' ? 'boolean' : 'string')),
      );
    // A string is the JSON as firmware would hold it, and goes out unchanged.
    const json = wellFormed ? JSON.stringify(value) : value;
    if (typeof json !== 'string' || !readFields(json, FIELDS).ok) throw invalid(value, type, WANTED);
    return checkValueLength(toUtf8(json));
  },
};
