# A line PI is dead, and is only remembered. Then a signal's is, and stops the train. Both show at the stand.
scmt: 1
line: line-bca.yaml
train: {length_m: 200, max_kmh: 140, braked_percent: 110, brake: P, rank: B}
route: {track: unico, from: 1+000, to: 8+000}
faults: [{lose_pi: 0-1-3}, {lose_pi: S1}]
expect:
  - {message: "SCMT: guasto a terra"}
  - {message: "SCMT: rilevato guasto al segnale di protezione di Borgo"}
  - {never_passes: S2}
