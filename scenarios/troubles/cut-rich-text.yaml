# Rich text is JSON. A notification carries 20 bytes at MTU 23, and cut JSON can't be parsed.
version: 1

devices:
  alarm:
    services:
      - uuid: 0a000900-5b1e-4c3a-9d20-7f6e5d4c3b2a
        name: Alarm
        characteristics:
          - id: banner
            allow: [key-not-for-type] # the label is for the test
            uuid: 0a000901-5b1e-4c3a-9d20-7f6e5d4c3b2a
            properties: [read, notify]
            value: { text: All quiet, color: '#15803D' }
            control: { type: richTextView, label: Banner }

tests:
  - name: at MTU 23 the notification breaks the text, and a read mends it
    steps:
      - connect: alarm
      - expect: { control: Banner, value: All quiet }
      - set: { id: banner, value: &open { text: The back door is open, color: '#B91C1C' } }
      - expect: { control: Banner, hex: 7b2274657874223a22546865206261636b20646f, within: 1s } # {"text":"The back do
      - expect: { control: Banner, value: 'Broken rich text: The string is never closed at line 1, column 9' }
      - read: Banner
      - expect: { control: Banner, value: *open }

  - name: with a larger MTU it arrives whole
    steps:
      - connect: { device: alarm, mtu: 517 }
      - set: { id: banner, value: *open }
      - expect: { control: Banner, value: *open, within: 1s }
