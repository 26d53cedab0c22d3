version: 1

devices:
  lamp:
    name: Desk Lamp
    advertising: { services: [fff0] }
    services:
      - uuid: fff0
        characteristics:
          - { id: brightness, uuid: fff1, properties: [read, write], format: uint8, value: 40, accept: value <= 100 }
