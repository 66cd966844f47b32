ring: &ring {el: 0.0, r: 2.0}
quiet: &quiet {gain_linear: 0.5}
speakers:
  - {channel: 0, names: M+000, position: {<<: *ring, az: 0}}
  - <<: [*quiet]
    channel: 1
    names: [M+090, left]
    position: {az: 90.0, el: 0.0, r: 2.0}
  - channel: 2
    position: {<<: *ring, az: -90}
