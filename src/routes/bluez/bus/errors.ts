/** Thrown by a method, it becomes the error reply. */
export class DBusError extends Error {
  override readonly name: string;

  constructor(name: string, text: string) {
    super(text);
    this.name = name;
  }
}

export const standardError = (name: string, text: string): DBusError =>
  new DBusError(`org.freedesktop.DBus.Error.${name}`, text);
