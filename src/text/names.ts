/** `usual`, or else `usual-2`, `usual-3` and so on. */
export function freeName(usual: string, isTaken: (name: string) => boolean, joint = '-'): string {
  let name = usual;
  for (let number = 2; isTaken(name); number++) name = `${usual}${joint}${number}`;
  return name;
}
