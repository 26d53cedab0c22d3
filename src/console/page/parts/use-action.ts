import { useState } from 'preact/hooks';

export type Run = (work: Promise<string | undefined> | string | undefined) => Promise<boolean>;

/** Keeps the reason why the last thing was refused, to be shown beside it. `run` gives whether it worked. */
export function useAction(): { error: string | undefined; run: Run } {
  const [error, setError] = useState<string>();
  const run: Run = async (work) => {
    setError(undefined);
    const refusal = await work;
    setError(refusal);
    return refusal === undefined;
  };
  return { error, run };
}
