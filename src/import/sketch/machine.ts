import type { Place } from '../../scenario/problem.js';
import { declaratorsOf } from './declarations.js';
import { Globals } from './globals.js';
import type { Library } from './library.js';
import type { Program, Routine } from './program.js';
import type { Syntax } from './syntax.js';
import { convert, copied, spoil, UNKNOWN, ANY_TYPE, type Cell, type CType, type Value } from './values.js';

const MAX_STEPS = 2_000_000;
const MAX_DEPTH = 300;
/** A loop that makes no attribute in this many steps is left, with all that it touches unknown. */
const IDLE_STEPS = 20_000;

/** The set-up doesn't come to an end. */
export class Exhausted extends Error {
  readonly place: Place;

  constructor(place: Place) {
    super();
    this.place = place;
  }
}

class TooDeep extends Exhausted {}

type Scope = Map<string, Cell>;

export interface Interpreter {
  evaluate(machine: Machine, node: Syntax | undefined): Value;
  cellOf(machine: Machine, node: Syntax | undefined): Cell | undefined;
  /** Gives what a function's body returns. */
  run(machine: Machine, body: Syntax): Value;
  /** Makes the declaration's variables in the innermost scope. */
  declare(machine: Machine, declaration: Syntax, isZeroed: boolean): void;
  /** Runs a constructor's list of initialisers. */
  initialize(machine: Machine, constructor: Routine, self: Value): void;
}

/** Where the running code stands in the source. */
interface Frame {
  routine?: Routine;
  /** Classes and namespaces. */
  names: string[];
  file: string | undefined;
  scopes: Scope[];
}

/** The variables and calls of a sketch's set-up, as it is followed. */
export class Machine {
  readonly program: Program;
  readonly library: Library;
  readonly globals: Globals;
  readonly entered = new Set<Routine>();
  /** The running function has passed a `return` that it may have taken. */
  mayHaveReturned = false;
  /** Each a `break` or `return` under an unknown condition. */
  exitsNotTaken = 0;
  readonly #interpreter: Interpreter;
  readonly #statics = new Map<Syntax, Scope>();
  readonly #running: Routine[] = [];
  readonly #recursed = new Set<Routine>();
  #frame: Frame = { names: [], file: undefined, scopes: [] };
  #steps = 0;
  #depth = 0;

  constructor(program: Program, library: Library, interpreter: Interpreter) {
    this.program = program;
    this.library = library;
    this.#interpreter = interpreter;
    this.globals = new Globals(program.globals, ({ declaration, scopes }, cells) => {
      const frame = {
        names: scopes.flatMap((each) => program.lineage(each)),
        file: declaration.place.file,
        scopes: [cells],
      };
      library.underCondition(undefined, () =>
        this.#inFrame(frame, () => interpreter.declare(this, declaration, true)),
      );
    });
  }

  get frame(): Readonly<Frame> {
    return this.#frame;
  }

  /** Every statement and expression goes through here, so that neither a loop nor a recursion is endless. */
  step<T>({ place }: Syntax, work: () => T): T {
    if (++this.#steps > MAX_STEPS) throw new Exhausted(place);
    if (this.#depth >= MAX_DEPTH) throw new TooDeep(place);
    this.#depth++;
    try {
      return work();
    } finally {
      this.#depth--;
    }
  }

  /** Gives a test of whether a loop that starts now has been idle for too long. */
  watchIdling(): () => boolean {
    let since = this.#steps;
    let made = this.library.made;
    return () => {
      if (made !== this.library.made) {
        since = this.#steps;
        made = this.library.made;
      }
      return this.#steps - since > IDLE_STEPS;
    };
  }

  evaluate(node: Syntax | undefined): Value {
    return this.#interpreter.evaluate(this, node);
  }

  cellOf(node: Syntax | undefined): Cell | undefined {
    return this.#interpreter.cellOf(this, node);
  }

  /** `qualifier` stands before it, with `::`. */
  lookUp(name: string, qualifier?: string): Cell | undefined {
    const { scopes, names, file } = this.#frame;
    const isNear = qualifier === undefined || names.includes(qualifier);
    const local = isNear ? scopes.findLast((scope) => scope.has(name))?.get(name) : undefined;
    return (
      local ??
      this.globals.find(name, qualifier === undefined ? names : this.program.lineage(qualifier), file)
    );
  }

  scoped<T>(work: () => T, scope: Scope = new Map()): T {
    const { scopes } = this.#frame;
    scopes.push(scope);
    try {
      return work();
    } finally {
      scopes.pop();
    }
  }

  bind(name: string, cell: Cell): void {
    this.#frame.scopes.at(-1)?.set(name, cell);
  }

  assign(cell: Cell | undefined, value: Value, name?: string): Value {
    if (name !== undefined && value.kind === 'library') value.object.named?.(name);
    if (!cell) return UNKNOWN;
    if (cell.partOf?.value.kind === 'text') cell.partOf.value = UNKNOWN;
    else if (cell.partOf) spoil(cell.partOf.value);
    // What may or may not have been assigned is unknown afterwards. An object is still followed, for what its code would make.
    const isObject = value.kind === 'library' || (value.kind === 'record' && cell.type.pointer);
    cell.value =
      this.library.unknownCondition && !isObject ? UNKNOWN : copied(convert(value, cell.type), cell.type);
    return cell.value;
  }

  /** A static variable is made once. */
  declare(declaration: Syntax): void {
    if (!declaration.child('static')) return this.#interpreter.declare(this, declaration, false);
    const known = this.#statics.get(declaration);
    const cells = known ?? new Map<string, Cell>();
    this.#statics.set(declaration, cells);
    if (!known) this.scoped(() => this.#interpreter.declare(this, declaration, true), cells);
    for (const { name, type } of declaratorsOf(declaration))
      this.bind(name, cells.get(name) ?? { value: UNKNOWN, type });
  }

  /** As the code of that class, with that object's fields. */
  within<T>(self: Value, of: string, work: () => T): T {
    const scopes = [
      self.kind === 'record' ? self.fields : new Map<string, Cell>(),
      new Map([['this', { value: self, type: ANY_TYPE }]]),
    ];
    return this.#inFrame({ names: this.program.lineage(of), file: this.#frame.file, scopes }, work);
  }

  /** `captured` are a lambda's scopes. */
  call(routine: Routine, given: Cell[], self?: Value, captured: Scope[] = []): Value {
    const { parameters, definition, returns, scope, name } = routine;
    const locals: Scope = new Map(self ? [['this', { value: self, type: ANY_TYPE }]] : []);
    const scopes = [...captured, ...(self?.kind === 'record' ? [self.fields] : []), locals];
    const frame = { routine, names: this.program.lineage(scope), file: definition.place.file, scopes };
    const isRecursive = this.#running.includes(routine);
    this.entered.add(routine);
    this.#running.push(routine);
    try {
      return this.#inFrame(frame, () => {
        for (const [
          index,
          { name: own, type: written, reference, dimensions, initializer },
        ] of parameters.entries()) {
          const type: CType = {
            ...this.program.resolve(written),
            ...(dimensions.length > 0 && { pointer: true }),
          };
          const cell = given[index] ?? { value: this.evaluate(initializer), type };
          locals.set(own, reference && !type.constant ? cell : { value: convert(cell.value, type), type });
        }
        if (self && name === scope) this.#interpreter.initialize(this, routine, self);
        const body = definition.child('CompoundStatement');
        return body ? convert(this.#interpreter.run(this, body), this.program.resolve(returns)) : UNKNOWN;
      });
    } catch (error) {
      if (!(error instanceof TooDeep) || isRecursive || !this.#recursed.has(routine)) throw error;
      this.library.stall(error.place);
      return UNKNOWN;
    } finally {
      if (isRecursive) this.#recursed.add(routine);
      this.#running.pop();
    }
  }

  #inFrame<T>(frame: Frame, work: () => T): T {
    const outer = this.#frame;
    this.#frame = frame;
    try {
      return work();
    } finally {
      this.#frame = outer;
    }
  }
}
