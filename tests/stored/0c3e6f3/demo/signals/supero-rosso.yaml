# The driver has leave to pass a signal at stop: with key SR, and at Vril as far as the next signal.
scmt: 1
line: line-bca.yaml
train: {length_m: 200, max_kmh: 140, braked_percent: 110, brake: P, rank: B}
route: {track: unico, from: 1+000, to: 8+000}
aspects: {S1: R}
driver:
  - {at_s: 0, drive: careful}
  - {at_s: 220, kmh: 25}
  - {at_s: 223, press: SR}
  - {at_s: 240, drive: careful}
expect:
  - {stands_before: S1}
  - {no_event: train_trip}
  - {max_kmh: 30, from: 4+000, to: 5+200}
  - {arrives: true}
