scmt: 1
line: Invented
tracks:
  - id: unico
    km: [{from: 0+000, to: 20+000}]
    speeds: [{km: 0+000, kmh: 100}]
    gradients: [{km: 0+000, permille: 0}]
