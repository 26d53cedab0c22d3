import picocolors from 'picocolors';

export type Colors = ReturnType<typeof picocolors.createColors>;

export const PLAIN = picocolors.createColors(false);
export const COLORED = picocolors.createColors(true);
