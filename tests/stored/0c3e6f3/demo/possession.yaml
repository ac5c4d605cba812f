# An invented double line under remote control, with three sections from Alba to Duna.
scmt: 1
line: An invented line from Alba to Duna
tracks:
  - id: dispari
    km: [{from: 0+000, to: 20+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 120}]
    block: Bca
    signals:
      - {id: A1, km: 2+000, facing: increasing, kind: main, name: partenza di Alba}
      - {id: aB1, km: 5+800, facing: increasing, kind: distant}
      - {id: B1, km: 7+000, facing: increasing, kind: main, letter: D}
      - {id: aC1, km: 10+800, facing: increasing, kind: distant}
      - {id: C1, km: 12+000, facing: increasing, kind: main}
      - {id: aD1, km: 16+800, facing: increasing, kind: distant}
      - {id: D1, km: 18+000, facing: increasing, kind: main}
  - id: pari
    km: [{from: 0+000, to: 20+000}]
    direction: decreasing
    speeds: [{km: 0+000, kmh: 120}]
    block: Bca
    signals:
      - {id: D2, km: 18+000, facing: decreasing, kind: main, name: partenza di Duna}
      - {id: aC2, km: 13+800, facing: decreasing, kind: distant}
      - {id: C2, km: 12+600, facing: decreasing, kind: main}
      - {id: aB2, km: 8+900, facing: decreasing, kind: distant}
      - {id: B2, km: 7+700, facing: decreasing, kind: main}
      - {id: aA2, km: 3+200, facing: decreasing, kind: distant}
      - {id: A2, km: 2+000, facing: decreasing, kind: main}
  - id: ramo
    km: [{from: 12+300, to: 16+000}]
    direction: increasing
    speeds: [{km: 12+300, kmh: 80}]
stations:
  - {id: Alba, signals: [A1, A2]}
  - id: Brera
    control: remote
    v408: true
    crossovers: [{from: {id: "01", track: dispari, km: 7+300}, to: {id: "02", track: pari, km: 7+400}, kmh: 60}]
  - id: Colle
    kind: junction
    control: remote
    v408: true
    signals: [C2]
    points: [{id: "11", track: dispari, km: 12+300, branch: ramo, kmh: 60}]
  - {id: Duna, signals: [D1, D2]}
