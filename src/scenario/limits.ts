// How large a scenario may be. docs/limits.md lists these with all the others.
export const MAX_NESTING = 64;
/** Keys' values and lists' entries, with every alias spelled out. */
export const MAX_VALUES = 5_000_000;
export const MAX_DEVICES = 10_000;
export const MAX_USED_FILES = 200;
export const MAX_PROBLEMS = 100;

export const TOO_DEEP = `This is nested more than ${MAX_NESTING} deep. Check the brackets and the indentation.`;
export const TOO_MANY = `With all that is repeated, this has more than ${MAX_VALUES} values. Repeat less, or split the scenario.`;
