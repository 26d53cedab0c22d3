/** The one boundary between a host and its controller: HCI packets, each with its H4 type byte. */
export interface HciPort {
  readonly powered: boolean;
  send(packet: Buffer): void;
  attach(host: HciListener | undefined): void;
}

export interface HciListener {
  packet(packet: Buffer): void;
  powerChanged(): void;
}
