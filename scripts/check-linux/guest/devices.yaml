version: 1
devices:
  display:
    addressType: private
    pairing: { io: display, passkey: '042913', secureConnections: required, bondedOnly: true }
    services: &secret
      - uuid: fff0
        characteristics:
          - { id: code, uuid: fff1, properties: [read, notify], hex: 2a, authenticated: true }
  legacy:
    pairing: { io: display, passkey: '042913', secureConnections: false }
    services: *secret
  comparing:
    pairing: { io: displayYesNo, request: true }
    services: *secret
  extended:
    advertising:
      extended: true
      phy: 2M
      services: [fff0, 0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a, 0a000200-5b1e-4c3a-9d20-7f6e5d4c3b2a]
      manufacturerData: { company: 0xffff, hex: 000102030405060708090a0b0c0d0e0f }
    services:
      - { uuid: fff0, characteristics: [{ uuid: fff1, properties: [read], hex: 2a }] }
  hc05:
    pairing: { pin: '1234' }
    classic: &serial
      services: [{ echo: true, authenticated: true }]
  headunit:
    pairing: { io: displayYesNo }
    classic: *serial
