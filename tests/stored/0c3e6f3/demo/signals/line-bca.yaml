# An invented single line with axle-counter block: a station, with its distant, home and starting signals.
scmt: 1
line: An invented line with Bca
tracks:
  - id: unico
    km: [{from: 0+000, to: 9+000}]
    speeds: [{km: 0+000, kmh: 100}]
    gradients: [{km: 0+000, permille: 0}, {km: 2+000, permille: -6}, {km: 4+200, permille: 0}]
    block: Bca
    signals:
      - {id: A1, km: 2+800, facing: increasing, kind: distant, name: avviso di Borgo}
      - {id: S1, km: 4+000, facing: increasing, kind: main, name: protezione di Borgo}
      - {id: S2, km: 5+200, facing: increasing, kind: main, name: partenza di Borgo, vril: 10}
