export type Methods = Record<string, (...given: never[]) => unknown>;

export type Emit = (event: string, body: unknown) => void;
