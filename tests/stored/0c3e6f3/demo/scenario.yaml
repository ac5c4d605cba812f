# An invented freight train, whose driver never brakes, runs down into the slowdown with its first PI dead.
scmt: 1
line: line.yaml
slowdowns: slowdowns.yaml
pis: pis.csv
train: {length_m: 400, max_kmh: 100, braked_percent: 80, brake: freight-P, rank: A}
route: {track: unico, from: 12+206, to: 17+400}
driver: reckless
faults: [{lose_pi: 1-1-1}]
