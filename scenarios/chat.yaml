# A chat room on a serial port: each line goes to all the other clients.
version: 1
devices:
  room:
    name: Chat Room
    classic:
      class: computer
      services:
        - { name: Chat, description: Relays lines among its clients, chat: true }
tests:
  - name: a line reaches all the others
    steps:
      - open: { as: one }
      - open: { as: two }
      - open: { as: three }
      - send: { central: one, line: Hello }
      - receive: { central: two, line: Hello }
      - receive: { central: three, line: Hello }
      - receive: { central: one, nothing: true }
      - close: two
      - expectDevice: { centrals: 2 }
