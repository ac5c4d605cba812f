# A driver who never brakes is brought down to Vril, passes the signal at stop, and is tripped.
scmt: 1
line: line-bca.yaml
train: {length_m: 200, max_kmh: 140, braked_percent: 110, brake: P, rank: B}
route: {track: unico, from: 1+000, to: 8+000}
driver: reckless
aspects: {S1: R}
expect:
  - {passes: S1, max_kmh: 37}
  - {event: train_trip}
  - {never_passes: S2}
