import type { LayoutPart } from './read-fields.js';
import { extendScope, type Scope } from '../expression/functions.js';
import { concatenated } from '../expression/operands.js';
import type { Expression } from '../expression/parse.js';
import { constantBytes, EMPTY_SCOPE, encodeField, expressionOf } from './field.js';
import { atOffset, PatternError, tokensOf, type FieldType } from './syntax.js';

type Part = Uint8Array | { type: FieldType; expression: Expression; offset: number; content: string };

/** Bytes to send. Each field holds an expression. */
export class SendPattern {
  readonly #parts: Part[];
  #layout: LayoutPart[] | undefined;

  constructor(source: string | Uint8Array) {
    this.#parts =
      typeof source !== 'string'
        ? [source]
        : tokensOf(source).map((token): Part => {
            if (token.kind === 'literal') return token.bytes;
            if (token.kind !== 'field')
              throw new PatternError(
                '?? and ... match bytes, but these are to be sent. Give digits or a field.',
                token.offset,
              );
            const expression = expressionOf(token);
            return constantBytes(token, expression) ?? { ...token, expression };
          });
  }

  get fields(): Exclude<Part, Uint8Array>[] {
    return this.#parts.flatMap((part) => (part instanceof Uint8Array ? [] : [part]));
  }

  /** Each field is named by its expression. */
  get layout(): LayoutPart[] {
    return (this.#layout ??= this.#parts.map((part) =>
      part instanceof Uint8Array
        ? part
        : {
            type: part.type,
            name: part.content.trim(),
            width: typeof part.type === 'string' ? undefined : part.type.width,
          },
    ));
  }

  get readsDevice(): boolean {
    return this.fields.some(({ expression }) => expression.readsDevice);
  }

  /** Zeros stand for what is known only on a running device. */
  get shortest(): Uint8Array {
    return Uint8Array.from(
      concatenated(
        this.#parts.map((part) =>
          part instanceof Uint8Array
            ? part
            : new Uint8Array(typeof part.type === 'string' ? 0 : part.type.width),
        ),
      ),
    );
  }

  build(scope: Scope): Uint8Array {
    const built: Uint8Array[] = [];
    const inField = extendScope(scope, scope.get, () => concatenated(built));
    for (const part of this.#parts)
      built.push(
        part instanceof Uint8Array ? part : encodeField(part.type, part.expression.evaluate(inField)),
      );
    return concatenated(built);
  }

  /** Where there is no device to read. */
  buildAlone(): Uint8Array {
    const needy = this.fields.find(({ expression }) => expression.readsDevice);
    if (needy)
      throw new PatternError(
        'These bytes are fixed when the scenario is loaded, so a field here reads no name, time or chance. Give its value.',
        needy.offset,
      );
    return Uint8Array.from(atOffset(this.fields[0]?.offset ?? 0, () => this.build(EMPTY_SCOPE)));
  }
}
