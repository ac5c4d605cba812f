# slowdown margin -67.1 km/h
scmt: 1
line: ../line.yaml
slowdowns: ../slowdowns.yaml
pis: pis.csv
train: {length_m: 570, max_kmh: 110, braked_percent: 80, brake: freight-P, rank: A}
route: {track: unico, from: 8+000, to: 10+600}
driver: reckless
odometry: short
worst_case: false
faults:
- {disagree: 1-1-1}
