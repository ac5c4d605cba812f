# A fast train catches up with a slow one. The codes fall and rise as the block clears ahead of it.
scmt: 1
line: line-bacc.yaml
train: {name: regionale, length_m: 160, max_kmh: 160, braked_percent: 150, brake: P, rank: C}
route: {track: dispari, from: 0+200, to: 11+500}
other_trains:
  - name: merci
    train: {length_m: 500, max_kmh: 60, braked_percent: 70, brake: G}
    route: {track: dispari, from: 3+500, to: 11+500}
expect:
  - {event: code}
  - {no_event: emergency_brake}
  - {arrives: true}
