/** `usual`, or else `usual-2`, `usual-3` and so on. */
export function freeName(usual: string, isTaken: (name: string) => boolean): string {
  let name = usual;
  for (let number = 2; isTaken(name); number++) name = `${usual}-${number}`;
  return name;
}
