import type { Declarator } from './declarations.js';
import type { Program, Routine } from './program.js';
import { isStringType, numberType, type Value } from './values.js';

/** From 0, for an argument that can't be passed, to 4, for one of the very type. */
function fitOf(program: Program, { type: written, dimensions }: Declarator, value: Value): number {
  const type = program.resolve(written);
  const isPointer = type.pointer || dimensions.length > 0;
  const [number, isChars] = [isPointer ? undefined : numberType(type), isPointer && type.name === 'char'];
  const isUuid = type.name.endsWith('UUID');
  switch (value.kind) {
    case 'number':
      if (!number) return isUuid || (isPointer && Number(value.number) === 0) ? 1 : 0;
      if ((number.form === 'float') !== (value.type.form === 'float')) return 2;
      return number.size === value.type.size && number.form === value.type.form ? 4 : 3;
    case 'text':
      return (value.object ? isStringType(type) : isChars)
        ? 4
        : isStringType(type)
          ? 3
          : isUuid || isPointer
            ? 1
            : 0;
    case 'array':
      return isPointer ? (value.cells[0]?.type.name === type.name ? 4 : 2) : number ? 0 : 1;
    case 'record':
      return program.lineage(value.of).includes(type.name) ? 4 : number || isChars ? 0 : 1;
    case 'uuid':
      return isUuid ? 4 : 0;
    case 'library':
      return number || isChars || isUuid || isStringType(type) ? 0 : 2;
    case 'pointer':
      return isPointer ? 2 + Number(value.cell.type.name === type.name) : 0;
    default:
      return 1;
  }
}

/** The first of those that fit best. */
export function chooseOverload(program: Program, all: Routine[], given: Value[]): Routine | undefined {
  const scoreOf = ({ parameters, definition }: Routine): number => {
    const isVariadic = parameters.length < given.length && /\.\.\.[^{]*\{/.test(definition.text);
    if (parameters.length < given.length && !isVariadic) return -Infinity;
    const fits = parameters.map((parameter, at) => {
      const value = given[at];
      return value ? fitOf(program, parameter, value) || -10 : parameter.initializer ? 0 : -100;
    });
    return fits.reduce((sum, fit) => sum + fit, 0);
  };
  const scores = all.map(scoreOf);
  const best = Math.max(...scores);
  return best > -Infinity ? all[scores.indexOf(best)] : undefined;
}
