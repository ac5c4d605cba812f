# A careful driver waits at a signal. When it clears, the train reaches its PI at Vril, and takes a route at 60 km/h.
scmt: 1
line: line-bca.yaml
train: {length_m: 200, max_kmh: 140, braked_percent: 110, brake: P, rank: B}
route: {track: unico, from: 1+000, to: 8+000}
aspects: {S1: R}
timeline:
  - {at_s: 220, aspects: {S1: RV 60}}
expect:
  - {stands_before: S1}
  - {passes: S1, max_kmh: 30}
  - {max_kmh: 60, from: 4+000, to: 5+400}
  - {no_event: emergency_brake}
  - {arrives: true}
