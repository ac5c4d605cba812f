# slowdown margin -47.2 km/h
scmt: 1
line: ../line.yaml
slowdowns: ../slowdowns.yaml
pis: pis.csv
train: {length_m: 736, max_kmh: 80, braked_percent: 99, brake: G, rank: A}
route: {track: unico, from: 8+000, to: 10+600}
driver: reckless
odometry: exact
worst_case: true
faults:
- {lose_pi: 1-1-1}
