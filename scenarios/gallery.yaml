# One control of each of the 56 types. The name of each tab is the type serviceName.
version: 1

devices:
  gallery:
    name: Control Gallery
    maxCentrals: 2
    services:
      - uuid: 0a002010-0000-4c3a-9d20-7f6e5d4c3b2a
        name: Text
        order: 1
        characteristics:
          # The phone shows no label on a view; here it gives tests a name.
          - id: titleView
            allow: [key-not-for-type]
            uuid: 0a002010-0001-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: Every control
            control: { type: titleView, label: Title, order: 1 }
          - id: textView
            allow: [key-not-for-type]
            uuid: 0a002010-0002-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: Read-only text
            control: { type: textView, label: Text view, order: 2 }
          - id: richTextView
            allow: [key-not-for-type, cut-notification]
            uuid: 0a002010-0003-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: { text: Coloured text, color: '#FFFFFF', background: '#1D4ED8' }
            control: { type: richTextView, label: Rich text, order: 3 }
          - id: text
            uuid: 0a002010-0004-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: Hello
            control: { type: text, label: Text, order: 4, maxBytes: 40 }
          - id: password
            uuid: 0a002010-0005-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: hunter2
            control: { type: password, label: Password, order: 5, maxBytes: 63 }
          - id: pin
            uuid: 0a002010-0006-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '0042'
            control: { type: pin, label: PIN, order: 6, maxBytes: 6 }
          - id: dropdown
            uuid: 0a002010-0007-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: Medium
            control: { type: dropdown, label: Dropdown, order: 7, options: [Low, Medium, High] }

      - uuid: 0a002020-0000-4c3a-9d20-7f6e5d4c3b2a
        name: Choices
        order: 2
        characteristics:
          - id: check
            uuid: 0a002020-0001-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: true
            control: { type: check, label: Check, order: 1 }
          - id: switch
            uuid: 0a002020-0002-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: false
            control: { type: switch, label: Switch, order: 2 }
          - id: button
            uuid: 0a002020-0003-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 0
            control: { type: button, label: Button, order: 3 }
          - id: color
            uuid: 0a002020-0004-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '#FF8800'
            control: { type: color, label: Colour, order: 4, alphaSlider: true }

      - uuid: 0a002030-0000-4c3a-9d20-7f6e5d4c3b2a
        name: Integers
        order: 3
        characteristics:
          - id: sint8
            uuid: 0a002030-0001-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -8
            control: { type: sint8, label: sint8, order: 1 }
          - id: sint8be
            uuid: 0a002030-0002-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -8
            control: { type: sint8be, label: sint8be, order: 2 }
          - id: sint16
            uuid: 0a002030-0003-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -1600
            control: { type: sint16, label: sint16, order: 3 }
          - id: sint16be
            uuid: 0a002030-0004-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -1600
            control: { type: sint16be, label: sint16be, order: 4 }
          - id: sint32
            uuid: 0a002030-0005-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -320000
            control: { type: sint32, label: sint32, order: 5 }
          - id: sint32be
            uuid: 0a002030-0006-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -320000
            control: { type: sint32be, label: sint32be, order: 6 }
          - id: sint64
            uuid: 0a002030-0007-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -9007199254740993
            control: { type: sint64, label: sint64, order: 7 }
          - id: sint64be
            uuid: 0a002030-0008-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -9007199254740993
            control: { type: sint64be, label: sint64be, order: 8 }
          - id: uint8
            uuid: 0a002030-0009-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 8
            control: { type: uint8, label: uint8, order: 9 }
          - id: uint8be
            uuid: 0a002030-0010-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 8
            control: { type: uint8be, label: uint8be, order: 10 }
          - id: uint16
            uuid: 0a002030-0011-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 1600
            control: { type: uint16, label: uint16, order: 11 }
          - id: uint16be
            uuid: 0a002030-0012-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 1600
            control: { type: uint16be, label: uint16be, order: 12 }
          - id: uint32
            uuid: 0a002030-0013-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 320000
            control: { type: uint32, label: uint32, order: 13 }
          - id: uint32be
            uuid: 0a002030-0014-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 320000
            control: { type: uint32be, label: uint32be, order: 14 }
          - id: uint64
            uuid: 0a002030-0015-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 9007199254740993
            control: { type: uint64, label: uint64, order: 15 }
          - id: uint64be
            uuid: 0a002030-0016-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 9007199254740993
            control: { type: uint64be, label: uint64be, order: 16 }

      - uuid: 0a002040-0000-4c3a-9d20-7f6e5d4c3b2a
        name: Floats
        order: 4
        characteristics:
          - id: half
            uuid: 0a002040-0001-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 1.5
            control: { type: half, label: half, order: 1 }
          - id: halfbe
            uuid: 0a002040-0002-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 1.5
            control: { type: halfbe, label: halfbe, order: 2 }
          - id: float
            uuid: 0a002040-0003-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 21.5
            control: { type: float, label: float, order: 3 }
          - id: floatbe
            uuid: 0a002040-0004-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 21.5
            control: { type: floatbe, label: floatbe, order: 4 }
          - id: double
            uuid: 0a002040-0005-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 2.718281828459045
            control: { type: double, label: double, order: 5 }
          - id: doublebe
            uuid: 0a002040-0006-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 2.718281828459045
            control: { type: doublebe, label: doublebe, order: 6 }

      - uuid: 0a002050-0000-4c3a-9d20-7f6e5d4c3b2a
        name: Sliders
        order: 5
        characteristics:
          - id: sint8slider
            uuid: 0a002050-0001-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -10
            control: { type: sint8slider, label: sint8slider, order: 1, minInt: -50, maxInt: 50 }
          - id: sint8sliderbe
            uuid: 0a002050-0002-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: -10
            control: { type: sint8sliderbe, label: sint8sliderbe, order: 2, minInt: -50, maxInt: 50 }
          - id: sint16slider
            uuid: 0a002050-0003-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 250
            control:
              type: sint16slider
              label: sint16slider
              order: 3
              minInt: -1000
              maxInt: 1000
              stepInt: 50
          - id: sint16sliderbe
            uuid: 0a002050-0004-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 250
            control:
              type: sint16sliderbe
              label: sint16sliderbe
              order: 4
              minInt: -1000
              maxInt: 1000
              stepInt: 50
          - id: uint8slider
            uuid: 0a002050-0005-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 40
            control: { type: uint8slider, label: uint8slider, order: 5, minInt: 0, maxInt: 100 }
          - id: uint8sliderbe
            uuid: 0a002050-0006-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 40
            control: { type: uint8sliderbe, label: uint8sliderbe, order: 6, minInt: 0, maxInt: 100 }
          - id: uint16slider
            uuid: 0a002050-0007-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 2700
            control:
              type: uint16slider
              label: uint16slider
              order: 7
              minInt: 2000
              maxInt: 6500
              stepInt: 100
          - id: uint16sliderbe
            uuid: 0a002050-0008-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 2700
            control:
              type: uint16sliderbe
              label: uint16sliderbe
              order: 8
              minInt: 2000
              maxInt: 6500
              stepInt: 100
          - id: halfslider
            uuid: 0a002050-0009-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 0.25
            control:
              type: halfslider
              label: halfslider
              order: 9
              minFloat: 0
              maxFloat: 1
              stepFloat: 0.25
          - id: halfsliderbe
            uuid: 0a002050-0010-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 0.25
            control:
              type: halfsliderbe
              label: halfsliderbe
              order: 10
              minFloat: 0
              maxFloat: 1
              stepFloat: 0.25
          - id: floatslider
            uuid: 0a002050-0011-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 20.5
            control:
              type: floatslider
              label: floatslider
              order: 11
              minFloat: 16
              maxFloat: 24
              stepFloat: 0.5
          - id: floatsliderbe
            uuid: 0a002050-0012-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: 20.5
            control:
              type: floatsliderbe
              label: floatsliderbe
              order: 12
              minFloat: 16
              maxFloat: 24
              stepFloat: 0.5

      - uuid: 0a002060-0000-4c3a-9d20-7f6e5d4c3b2a
        name: Dates
        order: 6
        characteristics:
          - id: time
            uuid: 0a002060-0001-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '07:30:00'
            control: { type: time, label: time, order: 1 }
          - id: timebe
            uuid: 0a002060-0002-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '07:30:00'
            control: { type: timebe, label: timebe, order: 2 }
          - id: date32
            uuid: 0a002060-0003-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '2030-12-24'
            control: { type: date32, label: date32, order: 3 }
          - id: date32be
            uuid: 0a002060-0004-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '2030-12-24'
            control: { type: date32be, label: date32be, order: 4 }
          - id: date64
            uuid: 0a002060-0005-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '1969-07-20'
            control: { type: date64, label: date64, order: 5 }
          - id: date64be
            uuid: 0a002060-0006-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '1969-07-20'
            control: { type: date64be, label: date64be, order: 6 }
          - id: datetime32
            uuid: 0a002060-0007-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '2030-12-24T18:30:00Z'
            control: { type: datetime32, label: datetime32, order: 7 }
          - id: datetime32be
            uuid: 0a002060-0008-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '2030-12-24T18:30:00Z'
            control: { type: datetime32be, label: datetime32be, order: 8 }
          - id: datetime64
            uuid: 0a002060-0009-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '1969-07-20T20:17:40Z'
            control: { type: datetime64, label: datetime64, order: 9 }
          - id: datetime64be
            uuid: 0a002060-0010-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, write, notify]
            value: '1969-07-20T20:17:40Z'
            control: { type: datetime64be, label: datetime64be, order: 10 }

tests:
  - name: the tabs and rows come in their order
    steps:
      - connect: gallery
      - expect: { tabs: [Text, Choices, Integers, Floats, Sliders, Dates] }
      - expect: { tab: Choices, rows: [Check, Switch, Button, Colour] }

  - name: views only show their value
    steps:
      - connect: gallery
      - expect: { control: Title, value: Every control }
      - expect: { control: Rich text, value: { text: Coloured text, background: '#1D4ED8' } }
      - write: { control: Text view, value: Changed, fails: read-only }

  - name: a button counts its presses, and wraps
    steps:
      - connect: gallery
      - set: { id: button, value: 255 }
      - expect: { control: Button, value: 255, within: 1s }
      - press: Button
      - expectDevice: { id: button, value: 0 }

  - name: the bytes behind Text
    steps:
      - connect: gallery
      - write: { control: Text, value: Küche }
      - expectDevice: { id: text, hex: '4bc3bc636865' }
      - write: { control: Password, value: s3cret }
      - expectDevice: { id: password, hex: '733363726574' }
      - write: { control: PIN, value: '0007' }
      - expectDevice: { id: pin, hex: '30303037' }
      - write: { control: Dropdown, value: High }
      - expectDevice: { id: dropdown, hex: '48696768' }

  - name: the bytes behind Choices
    steps:
      - connect: gallery
      - write: { control: Check, value: false }
      - expectDevice: { id: check, hex: '00' }
      - write: { control: Switch, value: true }
      - expectDevice: { id: switch, hex: '01' }
      - write: { control: Colour, value: { r: 0, g: 128, b: 255, a: 64 } }
      - expectDevice: { id: color, hex: '0080ff40' }

  - name: the bytes behind Integers
    steps:
      - connect: gallery
      - write: { control: sint8, value: -100 }
      - expectDevice: { id: sint8, hex: '9c' }
      - write: { control: sint8be, value: -100 }
      - expectDevice: { id: sint8be, hex: '9c' }
      - write: { control: sint16, value: -300 }
      - expectDevice: { id: sint16, hex: 'd4fe' }
      - write: { control: sint16be, value: -300 }
      - expectDevice: { id: sint16be, hex: 'fed4' }
      - write: { control: sint32, value: -70000 }
      - expectDevice: { id: sint32, hex: '90eefeff' }
      - write: { control: sint32be, value: -70000 }
      - expectDevice: { id: sint32be, hex: 'fffeee90' }
      - write: { control: sint64, value: -9223372036854775808 }
      - expectDevice: { id: sint64, hex: '0000000000000080' }
      - write: { control: sint64be, value: -9223372036854775808 }
      - expectDevice: { id: sint64be, hex: '8000000000000000' }
      - write: { control: uint8, value: 200 }
      - expectDevice: { id: uint8, hex: 'c8' }
      - write: { control: uint8be, value: 200 }
      - expectDevice: { id: uint8be, hex: 'c8' }
      - write: { control: uint16, value: 4660 }
      - expectDevice: { id: uint16, hex: '3412' }
      - write: { control: uint16be, value: 4660 }
      - expectDevice: { id: uint16be, hex: '1234' }
      - write: { control: uint32, value: 4000000000 }
      - expectDevice: { id: uint32, hex: '00286bee' }
      - write: { control: uint32be, value: 4000000000 }
      - expectDevice: { id: uint32be, hex: 'ee6b2800' }
      - write: { control: uint64, value: 18446744073709551614 }
      - expectDevice: { id: uint64, hex: 'feffffffffffffff' }
      - write: { control: uint64be, value: 18446744073709551614 }
      - expectDevice: { id: uint64be, hex: 'fffffffffffffffe' }

  - name: the bytes behind Floats
    steps:
      - connect: gallery
      - write: { control: half, value: -2.25 }
      - expectDevice: { id: half, hex: '80c0' }
      - write: { control: halfbe, value: -2.25 }
      - expectDevice: { id: halfbe, hex: 'c080' }
      - write: { control: float, value: 3.14 }
      - expectDevice: { id: float, hex: 'c3f54840' }
      - write: { control: floatbe, value: 3.14 }
      - expectDevice: { id: floatbe, hex: '4048f5c3' }
      - write: { control: double, value: 0.1 }
      - expectDevice: { id: double, hex: '9a9999999999b93f' }
      - write: { control: doublebe, value: 0.1 }
      - expectDevice: { id: doublebe, hex: '3fb999999999999a' }

  - name: the bytes behind Sliders
    steps:
      - connect: gallery
      - write: { control: sint8slider, value: -50 }
      - expectDevice: { id: sint8slider, hex: 'ce' }
      - write: { control: sint8sliderbe, value: -50 }
      - expectDevice: { id: sint8sliderbe, hex: 'ce' }
      - write: { control: sint16slider, value: -1000 }
      - expectDevice: { id: sint16slider, hex: '18fc' }
      - write: { control: sint16sliderbe, value: -1000 }
      - expectDevice: { id: sint16sliderbe, hex: 'fc18' }
      - write: { control: uint8slider, value: 100 }
      - expectDevice: { id: uint8slider, hex: '64' }
      - write: { control: uint8sliderbe, value: 100 }
      - expectDevice: { id: uint8sliderbe, hex: '64' }
      - write: { control: uint16slider, value: 6500 }
      - expectDevice: { id: uint16slider, hex: '6419' }
      - write: { control: uint16sliderbe, value: 6500 }
      - expectDevice: { id: uint16sliderbe, hex: '1964' }
      - write: { control: halfslider, value: 0.75 }
      - expectDevice: { id: halfslider, hex: '003a' }
      - write: { control: halfsliderbe, value: 0.75 }
      - expectDevice: { id: halfsliderbe, hex: '3a00' }
      - write: { control: floatslider, value: 23.5 }
      - expectDevice: { id: floatslider, hex: '0000bc41' }
      - write: { control: floatsliderbe, value: 23.5 }
      - expectDevice: { id: floatsliderbe, hex: '41bc0000' }

  - name: the bytes behind Dates
    steps:
      - connect: gallery
      - write: { control: time, value: '22:15:30' }
      - expectDevice: { id: time, hex: '02390100' }
      - write: { control: timebe, value: '22:15:30' }
      - expectDevice: { id: timebe, hex: '00013902' }
      - write: { control: date32, value: '2040-02-29' }
      - expectDevice: { id: date32, hex: '0047f883' }
      - write: { control: date32be, value: '2040-02-29' }
      - expectDevice: { id: date32be, hex: '83f84700' }
      - write: { control: date64, value: '1903-12-17' }
      - expectDevice: { id: date64, hex: '0089c683ffffffff' }
      - write: { control: date64be, value: '1903-12-17' }
      - expectDevice: { id: date64be, hex: 'ffffffff83c68900' }
      - write: { control: datetime32, value: '2038-01-19T03:14:08Z' }
      - expectDevice: { id: datetime32, hex: '00000080' }
      - write: { control: datetime32be, value: '2038-01-19T03:14:08Z' }
      - expectDevice: { id: datetime32be, hex: '80000000' }
      - write: { control: datetime64, value: '2200-01-01T12:00:00Z' }
      - expectDevice: { id: datetime64, hex: 'c0c19eb001000000' }
      - write: { control: datetime64be, value: '2200-01-01T12:00:00Z' }
      - expectDevice: { id: datetime64be, hex: '00000001b09ec1c0' }
