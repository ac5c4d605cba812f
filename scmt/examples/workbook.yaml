# The invented line that a workbook shows on its sheet Example.
scmt: 1
line: Finta - Inventata
tracks:
  - id: dispari
    km: [{from: 40+000, to: 52+000}]
    direction: increasing
    block: Bca
    places: [{km: 46+000, name: Borgo Finto, starts: true, staffed: true}]
    speeds: [{km: 40+000, kmh: {A: 110, B: 120, C: 125}}, {km: 48+500, kmh: {A: 90, B: 95, C: 100}}]
    grades: [{km: 40+000, grade: I}, {km: 48+500, grade: III}]
    gradients: [{km: 40+000, permille: 2}, {km: 48+500, permille: -9}]
    signals:
      - {id: AD, km: 43+800, facing: increasing, kind: distant}
      - {id: PD, km: 45+000, facing: increasing, kind: main, function: home}
      - {id: 1D, km: 46+300, facing: increasing, kind: main, function: starting}
  - id: pari
    km: [{from: 52+000, to: 40+000}]
    direction: decreasing
    block: Bca
    speeds: [{km: 52+000, kmh: {A: 90, B: 95, C: 100}}]
    gradients: [{km: 52+000, permille: 9}, {km: 48+500, permille: -2}]
    signals:
      - {id: AP, km: 48+200, facing: decreasing, kind: distant}
      - {id: PP, km: 47+000, facing: decreasing, kind: main, function: home}
      - {id: 2P, km: 45+700, facing: decreasing, kind: main, function: starting}
  - id: III
    km: [{from: 45+600, to: 46+400}]
    direction: increasing
    speeds: [{km: 45+600, kmh: 60}]
    signals:
      - {id: 3D, km: 46+300, facing: increasing, kind: main, function: starting}
stations:
  - id: Borgo Finto
    control: local
    points:
      - {id: "01", track: dispari, km: 45+600, branch: III, kmh: 60}
      - {id: "02", track: dispari, km: 46+400, branch: III, kmh: 30}
    crossovers:
      - {from: {id: "03", track: pari, km: 45+300}, to: {id: "04", track: dispari, km: 45+400}, kmh: 60}
    zones: [{id: Z1, track: III, from: 45+700, to: 46+300}]
    keys: [{id: Ch1, type: R30, zone: Z1}]
