# An invented line with coded automatic block.
scmt: 1
line: An invented line with BAcc
tracks:
  - id: dispari
    km: [{from: 0+000, to: 12+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 160}]
    block: BAcc
    signals:
      - {id: B1, km: 1+350, facing: increasing, kind: block}
      - {id: B2, km: 2+700, facing: increasing, kind: block}
      - {id: B3, km: 4+050, facing: increasing, kind: block}
      - {id: B4, km: 5+400, facing: increasing, kind: block}
      - {id: B5, km: 6+750, facing: increasing, kind: block}
      - {id: B6, km: 8+100, facing: increasing, kind: block}
      - {id: B7, km: 9+450, facing: increasing, kind: block}
