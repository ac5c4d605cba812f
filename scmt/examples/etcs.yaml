# An invented place on a high-speed line with ETCS level 2. Its signals are virtual, and its zones follow 24/2008.
scmt: 1
line: An invented high-speed line through PM Piana
tracks:
  - id: dispari
    km: [{from: 0+000, to: 30+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 300}]
    block: radio
    signal_distance_m: 6000
    signals:
      - {id: B1, km: 12+000, facing: increasing, kind: block}
      - {id: PD, km: 15+000, facing: increasing, kind: main}
      - {id: 1D, km: 16+500, facing: increasing, kind: main}
    marks: [{km: 11+000, kind: av_begins}, {km: 13+500, kind: neutral_section}]
  - id: pari
    km: [{from: 0+000, to: 30+000}]
    speeds: [{km: 0+000, kmh: 300}]
    block: radio
    signal_distance_m: 6000
    signals:
      - {id: PP, km: 17+500, facing: decreasing, kind: main}
      - {id: 2P, km: 16+000, facing: decreasing, kind: main}
      - {id: 2D, km: 16+500, facing: increasing, kind: main}
      - {id: PS, km: 15+000, facing: increasing, kind: main}
stations:
  - id: Piana
    zone_rules: 24/2008
    crossovers:
      - {from: {id: "01", track: dispari, km: 15+500}, to: {id: "02", track: pari, km: 15+700}, kmh: 160, split: true}
    signals: [1D, 2D, PP]
    limits: [15+200, 17+300]
    zones: [{id: pari-1, rtb: true}, {id: pari-2, adjacent: {track: dispari, kmh: 160}}]
    routes: # for work vehicles
      - {from: PD, to: 1D, itv: true}
      - {from: PS, to: 2D, itv: true, invio: true}
    power_zones:
      - {id: TE1, track: dispari, from: 14+000, to: 17+300}
      - {id: TE2, track: pari, from: 15+200, to: 17+300}
