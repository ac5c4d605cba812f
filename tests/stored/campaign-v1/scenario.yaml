# The slowdown has one PI only, so the runs in which that PI fails are bad.
scmt: 1
line: line.yaml
slowdowns: slowdowns.yaml
pis: pis.csv
train: {length_m: 600, max_kmh: 100, braked_percent: 70, brake: G, rank: A}
route: {track: unico, from: 8+000, to: 10+600}
driver: reckless
