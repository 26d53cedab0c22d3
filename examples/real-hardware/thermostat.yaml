# With --adapter or --hci, a device needs no services here: it is a real one, found by its name or address.
version: 1

devices:
  thermostat:
    name: Hall Thermostat

tests:
  - name: the target can be set
    steps:
      - connect: { mtu: 517 }
      - expect: { tabs: [Climate, Schedule, Device] }
      - write: { control: Target °C, value: 21.5 }
      - expect: { control: Status, value: Heating to 21.5 °C, within: 5s }

  - name: the owner's view pairs
    steps:
      - connect: { mask: '####fbce', mtu: 517 }
      - expect: { encrypted: true, control: Password, error: false }

  - name: a refused write is noticed # skipped, since only the simulator has faults
    steps:
      - connect
      - fault: { on: write, error: 0x80 }
      - write: { control: Target °C, value: 20, fails: att-error }
