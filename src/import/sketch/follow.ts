import { ScenarioError, type Place } from '../../scenario/problem.js';
import { count } from '../../text/printable.js';
import { emptyClone, warn, type Clone } from '../clone.js';
import { cellOf, evaluate } from './expressions.js';
import { Library, SHAPING } from './library.js';
import { Exhausted, Machine } from './machine.js';
import { Preprocessor, type Files } from './preprocess.js';
import { Program } from './program.js';
import { run } from './statements.js';
import { parse, type Syntax } from './syntax.js';

export interface Sketch extends Files {
  main: string;
  /** The other files that are compiled with it, given the headers that have been read. */
  companions(headers: ReadonlySet<string>): string[];
}

function reportUnreached(root: Syntax, library: Library, clone: Clone): void {
  const later: Place[] = [];
  for (const node of root.descendants()) {
    const { kind, place, children } = node;
    const broken =
      /^(Declaration|ExpressionStatement)$/.test(kind) &&
      /BLE|set(Value|Description)|(create|add)(Char|Desc|Serv)/.test(node.text);
    if (broken && [...node.descendants()].some((each) => each.kind === '⚠'))
      warn(clone, clone, place, "This can't be parsed as C++, so it may be missing or wrong here.");
    const method =
      kind === 'CallExpression' && children[0]?.kind === 'FieldExpression'
        ? children[0].children.at(-1)?.name
        : undefined;
    if (method === undefined || library.reached.has(place)) continue;
    if (SHAPING.test(method))
      warn(clone, clone, place, `This ${method} is not reached from setup(), so it is left out.`);
    else if (method === 'setValue') later.push(place);
  }
  const [first] = later;
  if (first)
    warn(
      clone,
      clone,
      first,
      `What happens after setup() is not imported (${count(later.length, 'call')} of setValue, the first here). Add it as "behavior".`,
    );
}

/** Follows a sketch from its globals to the end of setup(), and notes the device that it builds. */
export function follow(sketch: Sketch): Clone {
  const clone = emptyClone();
  const whole: Place = { file: sketch.main, path: '' };
  const source = new Preprocessor(sketch, (place, message) => warn(clone, clone, place, message));
  source.add(sketch.main);
  for (let next; (next = sketch.companions(source.visited).find((file) => !source.visited.has(file)));)
    source.add(next);

  const root = parse(source.tokens, whole);
  const isNimble =
    [...source.included].some((name) => name.includes('NimBLE')) ||
    source.tokens.some(({ text }) => text.startsWith('NimBLE'));
  const library = new Library(clone, isNimble ? 'nimble' : 'arduino', whole);
  const program = new Program(root);
  const machine = new Machine(program, library, { evaluate, cellOf, run });
  const entry = ['setup', 'app_main', 'main'].map((name) => program.find(name, undefined, 0)).find(Boolean);
  if (!entry)
    throw new ScenarioError([
      { ...whole, message: "There is no setup() here. Name the sketch's main file, or its folder." },
    ]);
  try {
    for (const declaration of program.globals) machine.declare(declaration);
    machine.call(entry, []);
  } catch (error) {
    if (!(error instanceof Exhausted)) throw error;
    warn(clone, clone, error.place, 'The set-up does not end by itself, so it is followed only up to here.');
  }
  reportUnreached(root, library, clone);

  for (const { part, started } of library.services) {
    clone.services.push(part);
    if (!started && !isNimble)
      warn(
        clone,
        part,
        part.place ?? whole,
        'This service is never started in setup(), so a board would not show it.',
      );
  }
  library.security.finish(whole, (name) => source.tokens.find(({ text }) => text === name)?.place);
  if (!clone.place && clone.services.length === 0) {
    const message =
      'This sets up no device with the Arduino ESP32 BLE library or NimBLE-Arduino, the two that can be imported.';
    throw new ScenarioError([
      { ...whole, message },
      ...clone.warnings.map(({ place, message: warning }) => ({ ...place, message: warning })),
    ]);
  }
  return clone;
}
