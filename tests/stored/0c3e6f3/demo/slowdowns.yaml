# An invented slowdown, on the 20 ‰ descent from Fisciano to Mercato S. Severino.
scmt: 1
slowdowns:
  - id: RL-1
    track: unico
    from: 15+600
    to: 15+900
    kmh: 30
