scmt: 1
slowdowns:
  - {id: RL-1, track: unico, from: 10+000, to: 10+200, kmh: 30}
