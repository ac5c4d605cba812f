# An invented junction under local control, where a branch with km of its own leaves a single line.
scmt: 1
line: An invented line through Bivio Ponte
tracks:
  - id: unico
    km: [{from: 20+000, to: 32+000}]
    speeds: [{km: 20+000, kmh: 120}]
    block: Bca
    signals:
      - {id: A1, km: 24+600, facing: increasing, kind: distant}
      - {id: S1, km: 25+800, facing: increasing, kind: main}
      - {id: S2, km: 26+200, facing: decreasing, kind: main}
      - {id: A2, km: 27+400, facing: decreasing, kind: distant}
  - id: ramo
    km: [{from: 0+000, to: 6+000}]
    speeds: [{km: 0+000, kmh: 90}]
    gradients: [{km: 0+000, permille: 8}]
    block: Bca
    signals:
      - {id: S3, km: 0+200, facing: decreasing, kind: main}
      - {id: A3, km: 1+200, facing: decreasing, kind: distant}
stations:
  - id: Ponte
    kind: junction
    points: [{id: "01", track: unico, km: 26+000, branch: ramo, end: from, facing: increasing, kmh: 60}]
    zones: [{id: Z1, parts: [{track: unico, from: 25+900, to: 26+100}, {track: ramo, from: 0+000, to: 0+100}]}]
    keys: [{id: Ch1, type: R30, zone: Z1}]
