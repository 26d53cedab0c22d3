# A door lock. It hides its address, shows a passkey, and opens only for a phone that has typed it.
version: 1
devices:
  lock:
    name: Front Door
    addressType: private
    pairing: { io: display, secureConnections: required, maxBonds: 4, retryAfter: 2s }
    services:
      - uuid: 0a000700-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Lock
        characteristics:
          - id: battery
            uuid: 2a19
            properties: [read]
            value: 87
            control: { type: uint8, label: Battery, disabled: true }
          - id: unlocked
            uuid: 0a000701-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            authenticated: [write]
            value: false
            control: { type: switch, label: Unlocked }
    behavior:
      - { onWrite: unlocked, if: unlocked, delay: 10s, set: { unlocked: false } }

tests:
  - name: it opens for the passkey on its display, and locks again
    steps:
      - connect: { pairing: { passkey: shown } }
      - write: { control: Unlocked, value: true }
      - expect: { authenticated: true, bonded: true }
      - expectDevice: { id: unlocked, value: true }
      - expect: { control: Unlocked, value: false, within: 11s }

  - name: it stays shut when the user cancels, or pairs without a passkey
    steps:
      - connect: { pairing: { cancel: true } }
      - write: { control: Unlocked, value: true, fails: att-error, reason: passkey-entry-failed }
      - disconnect
      - wait: 2s
      - connect: { pairing: { io: none } }
      - write: { control: Unlocked, value: true, fails: att-error, attCode: 5 }
      - expect: { encrypted: true, authenticated: false }
      - expectDevice: { id: unlocked, value: false }
