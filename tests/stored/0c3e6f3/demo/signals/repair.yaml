# The PI of Brera's home signal fails. The first train is stopped, and reports it. The second is told to exclude SCMT
# there. After the repair, under an M40, the third is told nothing.
scmt: 1
line: ../possession.yaml
train: {name: first, length_m: 200, max_kmh: 120, braked_percent: 110, brake: P}
route: {track: dispari, from: 1+000, to: 14+000}
procedures: true
faults: [{lose_pi: B1}]
other_trains:
  - {name: second, start: {at_s: 600}}
  - {name: third, start: {at_s: 1500}}
timeline:
  - {at_s: 1200, m40: B1}
  - {at_s: 1440, works_end: B1}
expect:
  - {message: "first → DCO: SCMT: rilevato guasto al segnale di protezione di Brera"}
  - {arrives: true}
  - {message: "→ second: Escludete SCMT in corrispondenza segnale di protezione di Brera"}
  - {stands_before: B1, train: second}
  - {no_event: emergency_brake, train: second}
  - {ends_in_mode: SCMT, train: second}
  - {no_message: "→ third"}
  - {no_event: standstill, train: third}
