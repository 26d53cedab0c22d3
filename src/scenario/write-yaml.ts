import { Document, Scalar, visit } from 'yaml';
import { printable } from '../text/printable.js';

/** One value on one line, in which any text stays text. */
export function flowYaml(value: unknown): string {
  const document = new Document([value], { flow: true, aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'string' && printable(node.value) !== node.value)
        node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  const list = document.toString({ lineWidth: 0, doubleQuotedAsJSON: true, singleQuote: null }).trim();
  // What is left unprintable stands in double quotes, where YAML reads these escapes.
  return printable(list.slice(1, -1).trim());
}
