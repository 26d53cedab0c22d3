import fc, { type Arbitrary } from 'fast-check';

/**
 * Generates masks that the app accepts: short or whole, in either case, with or without dashes.
 * @example fc.sample(masks(), 10);
 */
export const masks = (): Arbitrary<string> =>
  fc.oneof(
    fc.stringMatching(/^####[0-9a-f]{4}$/),
    fc.stringMatching(/^[0-9a-fA-F#]{1,32}$/),
    fc.stringMatching(/^[0-9a-f#]{8}(-(####|[0-9a-f#]{4})){3}-#{12}$/),
  );
