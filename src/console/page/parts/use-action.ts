import { createContext } from 'preact';
import { useContext, useRef, useState } from 'preact/hooks';

export type Run = (work: Promise<string | undefined> | string | undefined) => Promise<boolean>;

/** How often the app has become ready. What went wrong on an earlier link is no longer shown. */
export const LinkNumber = createContext(0);

/** Keeps the reason why the last thing was refused, to be shown beside it. `run` gives whether it worked. */
export function useAction(): { error: string | undefined; run: Run } {
  const [refused, setRefused] = useState<{ why: string | undefined; link: number }>();
  const link = useRef(0);
  link.current = useContext(LinkNumber);
  const run: Run = async (work) => {
    setRefused(undefined);
    const why = await work;
    setRefused({ why, link: link.current });
    return why === undefined;
  };
  return { error: refused?.link === link.current ? refused.why : undefined, run };
}
