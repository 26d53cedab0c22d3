# A room thermostat with two views: the household's under the default mask, and the owner's under ####fbce.
version: 1
console: { negotiateMtu: true }

devices:
  thermostat:
    name: Hall Thermostat
    maxCentrals: 4
    appearance: 0x0300 # thermometer
    advertising: { services: [0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a] }

    services:
      - uuid: 0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Climate
        order: 1
        characteristics:
          # The status takes more than 20 bytes, so at MTU 23 its notifications arrive cut.
          # The phone shows no label on a view; here it gives tests a name.
          - id: status
            allow: [cut-notification, key-not-for-type]
            uuid: 0a000101-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: { text: Starting }
            descriptors:
              - uuid: &household 2000face-5b1e-4c3a-9d20-7f6e5d4c3b2a
                control: &status { type: richTextView, label: Status, order: 1 }
              - { uuid: &owner 2000fbce-5b1e-4c3a-9d20-7f6e5d4c3b2a, control: *status }
          - id: room
            uuid: 0a000102-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: 18.5
            descriptors:
              - { uuid: *household, control: &room { type: float, label: Room °C, order: 2, disabled: true } }
              - { uuid: *owner, control: *room }
          - id: target
            uuid: 0a000103-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 20
            accept: value >= 5 && value <= 32
            descriptors:
              - uuid: *household
                control:
                  type: floatslider
                  label: Target °C
                  order: 3
                  minFloat: 16
                  maxFloat: 24
                  stepFloat: 0.5
              - uuid: *owner
                control:
                  type: floatslider
                  label: Target °C
                  order: 3
                  minFloat: 5
                  maxFloat: 32
                  stepFloat: 0.5
          - id: mode
            uuid: 0a000104-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: Manual
            descriptors:
              - uuid: *household
                control: &mode { type: dropdown, label: Mode, order: 4, options: [Manual, Schedule, Off] }
              - { uuid: *owner, control: *mode }
          - id: boost
            uuid: 0a000105-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write]
            value: 0
            descriptors:
              - { uuid: *household, control: &boost { type: button, label: Boost for 30 min, order: 5 } }
              - { uuid: *owner, control: *boost }

      - uuid: 0a000200-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Schedule
        order: 2
        characteristics:
          - id: clock
            uuid: 0a000201-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '06:00:00'
            descriptors:
              - { uuid: *household, control: &clock { type: time, label: Clock, order: 1 } }
              - { uuid: *owner, control: *clock }
          - id: dayStart
            uuid: 0a000202-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '06:30:00'
            descriptors:
              - { uuid: *household, control: &dayStart { type: time, label: Day starts, order: 2 } }
              - { uuid: *owner, control: *dayStart }
          - id: nightStart
            uuid: 0a000203-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '22:00:00'
            descriptors:
              - { uuid: *household, control: &nightStart { type: time, label: Night starts, order: 3 } }
              - { uuid: *owner, control: *nightStart }
          - id: nightTarget
            uuid: 0a000204-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 17
            accept: value >= 5 && value <= 32
            descriptors:
              - uuid: *household
                control: &night
                  type: floatslider
                  label: Night °C
                  order: 4
                  minFloat: 12
                  maxFloat: 20
                  stepFloat: 0.5
              - { uuid: *owner, control: *night }

      - uuid: 0a000300-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Wi-Fi
        order: 3
        characteristics:
          - id: network
            uuid: 0a000301-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write]
            descriptors: [{ uuid: *owner, control: { type: text, label: Network, order: 1, maxBytes: 32 } }]
          - id: password
            uuid: 0a000302-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write]
            encrypted: true # a mask only hides it; this makes the app pair
            descriptors:
              - uuid: *owner
                control: { type: password, label: Password, order: 2, maxBytes: 63 }
          - id: join
            uuid: 0a000303-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write]
            value: 0
            descriptors: [{ uuid: *owner, control: { type: button, label: Join, order: 3 } }]
          - id: wifi
            allow: [key-not-for-type]
            uuid: 0a000304-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, indicate]
            value: Not set up
            descriptors: [{ uuid: *owner, control: { type: textView, label: Connection, order: 4 } }]

      - uuid: 180f
        name: Device
        order: 4
        characteristics:
          - id: battery
            uuid: 2a19
            properties: [read, notify]
            value: 87
            descriptors:
              - uuid: *household
                control: &battery { type: uint8, label: Battery %, order: 1, maxInt: 100, disabled: true }
              - { uuid: *owner, control: *battery }
              - { uuid: 2904, presentation: { format: uint8, unit: '%' } }
          - id: hysteresis
            uuid: 0a000401-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 0.3
            accept: value >= 0.1 && value <= 2
            descriptors:
              - uuid: *owner
                control:
                  type: floatslider
                  label: Hysteresis °C
                  order: 2
                  minFloat: 0.1
                  maxFloat: 2
                  stepFloat: 0.1

    state:
      air: 18.5 # the true temperature; the sensor rounds it
      outside: 5
      goal: 20
      heating: false
      boostSeconds: 0
      daytime: false
      routerName: Home
      routerPassword: correct horse

    persistent:
      - air
      - outside
      - target
      - mode
      - dayStart
      - nightStart
      - nightTarget
      - network
      - password
      - hysteresis
      - battery

    invariants:
      - target >= 5 && target <= 32
      - goal <= 34
      - battery <= 100

    behavior:
      # The room loses heat to the outside, and the radiator can hold it 30 degrees above that.
      - every: 10s
        set:
          air: 'air + (heating ? 0.03 : 0) - (air - outside) * 0.001'
          boostSeconds: max(boostSeconds - 10, 0)

      - every: 1m
        set: { clock: timeOfDay(seconds(clock) + 60) }

      - every: 6h
        set: { battery: 'max(battery - 1, 0)' }

      - onWrite: boost
        set: { boostSeconds: 1800 }

      # The controller runs after a boot, on each reading, and as soon as a setting changes.
      - after: 0s
        set: &regulate
          room: round(air, 1)
          daytime: >-
            dayStart <= nightStart ? clock >= dayStart && clock < nightStart : clock >= dayStart || clock < nightStart
          goal: >-
            (mode == 'Off' ? 5 : mode == 'Schedule' && !daytime ? nightTarget : target) + (boostSeconds > 0 ? 2 : 0)
          heating: air < goal - hysteresis || (heating && air < goal + hysteresis)
          status: >-
            boostSeconds > 0 ? rich('Boost to ' + fixed(goal, 1) + ' °C, ' + ceil(boostSeconds / 60) + ' min left', '#FFFFFF', '#B91C1C')
            : heating ? rich('Heating to ' + fixed(goal, 1) + ' °C', '#FFFFFF', '#C2410C')
            : mode == 'Off' ? rich('Off, with frost protection', '#FFFFFF', '#475569')
            : rich('Holding ' + fixed(goal, 1) + ' °C', '#FFFFFF', '#15803D')
      - every: 10s
        set: *regulate
      - onWrite: [target, mode, boost, clock, dayStart, nightStart, nightTarget, hysteresis]
        set: *regulate

      - onWrite: join
        set: { wifi: "'Connecting'" }
      - onWrite: join
        delay: 3s
        set:
          wifi: >-
            network != routerName ? 'Failed: no network' : password != routerPassword ? 'Failed: password' : 'Connected'

tests:
  - name: the household stays within narrow limits
    steps:
      - connect: thermostat
      - expect: { tabs: [Climate, Schedule, Device] }
      - expect: { control: Target °C, value: 20, min: 16, max: 24 }
      - write: { control: Target °C, value: 30, fails: out-of-range }
      - write: { control: Room °C, value: 25, fails: read-only }
      - expect: { control: Password, exists: false }

  - name: the owner sees wider limits and the Wi-Fi settings
    steps:
      - connect: { device: thermostat, mask: '####fbce' }
      - expect: { tabs: [Climate, Schedule, Wi-Fi, Device], encrypted: true }
      - write: { control: Target °C, value: 30 }
      - expectDevice: { id: target, value: 30 }

  - name: the room warms to the target, and stays there for a day
    steps:
      - connect: { device: thermostat, mtu: 517 }
      - write: { control: Target °C, value: 22 }
      - expect: { control: Status, value: { text: Heating to 22.0 °C, background: '#C2410C' }, within: 1s }
      - expect: { control: Status, value: Holding 22.0 °C, within: 1h }
      - wait: 24h
      - expect: { control: Room °C, value: 22, tolerance: 0.4 }
      - expect: { control: Battery %, value: 83 }

  - name: the heating rests until the room has cooled by the hysteresis
    steps:
      - expectDevice: { id: heating, value: true }
      - expectDevice: { id: heating, value: false, within: 1h }
      - expectDevice: { id: air, value: 20.3, tolerance: 0.03 }
      - expectDevice: { id: heating, value: true, within: 1h }
      - expectDevice: { id: air, value: 19.7, tolerance: 0.03 }

  - name: the schedule is cooler at night
    steps:
      - connect: { device: thermostat, mtu: 517 }
      - write: { control: Mode, value: Schedule }
      - expectDevice: { id: goal, value: 17 }
      - expect: { control: Status, value: Heating to 20.0 °C, within: 31m }
      - expect: { control: Clock, value: '06:30:00' }
      - expect: { control: Status, value: Holding 17.0 °C, within: 16h }
      - expect: { control: Clock, value: '22:00:00' }

  - name: switched off, the room cools down
    steps:
      - connect: { device: thermostat, mtu: 517 }
      - write: { control: Mode, value: Off }
      - write: { control: Mode, value: Turbo, fails: invalid-value }
      - wait: 3h
      - expect: { control: Room °C, value: 9.6, tolerance: 0.2 }
      - expect: { control: Status, value: 'Off, with frost protection' }

  - name: a boost lasts half an hour, and a second phone sees it
    steps:
      - connect: { device: thermostat, as: household }
      - connect: { device: thermostat, as: owner, mask: '####fbce', mtu: 517 }
      - press: { central: household, control: Boost for 30 min }
      - expect: { central: owner, control: Status, value: 'Boost to 22.0 °C, 30 min left', within: 1s }
      - wait: 29m
      - expectDevice: { id: goal, value: 22 }
      - expectDevice: { id: goal, value: 20, within: 1m }

  - name: Wi-Fi fails with the wrong password, and connects with the right one
    steps:
      - connect: { device: thermostat, mask: '####fbce' }
      - write: { control: Network, value: Home }
      - write: { control: Password, value: wrong horse }
      - press: Join
      - expect: { control: Connection, value: Connecting, within: 1s }
      - expect: { control: Connection, value: 'Failed: password', within: 5s }
      - write: { control: Password, value: correct horse }
      - press: Join
      - expect: { control: Connection, value: Connected, within: 5s }

  - name: the settings outlast a reboot
    steps:
      - connect: thermostat
      - write: { control: Target °C, value: 23 }
      - fault: { reboot: true }
      - expect: { state: reconnecting, within: 10s }
      - expect: { state: ready, within: 30s }
      - expect: { control: Target °C, value: 23 }
