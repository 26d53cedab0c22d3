/** The first goes last, so that a busy one can't keep a shared resource from the others. */
export function rotate<Key, Value>(all: Map<Key, Value>): void {
  const [first] = all.size > 1 ? all : [];
  if (first && all.delete(first[0])) all.set(...first);
}
