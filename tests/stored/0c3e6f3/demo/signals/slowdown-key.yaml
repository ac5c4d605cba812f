# Key Ch1 is out, so the route into the loop shows 60 km/h instead of 100, and a reckless driver is held to that.
scmt: 1
line: ../station.yaml
train: {length_m: 200, max_kmh: 140, braked_percent: 110, brake: P, rank: B}
route: {track: dispari, from: 1+000, to: 9+000}
driver: reckless
commands: [take Ch1, set PD-3D, set 3D-dispari]
expect:
  - {passes: PD, max_kmh: 66}
  - {passes: 3D, max_kmh: 66}
  - {arrives: true}
