"""A test rig for the onboard unit, with a train of its own whose driver never brakes."""

from pathlib import Path

import scmt

CYCLE_S = 0.1

# The trackside here is a scenario's: each balise's place, in metres from the start, and its bits.
balises = scmt.Simulation(scmt.load_scenario(Path(__file__).with_name("trip.yaml"))).balises

unit = scmt.OnboardUnit()
unit.enter_train_data(scmt.Train(length_m=200, max_kmh=140, braked_percent=110))
cab = unit.step(0.0, 0.0, keys=["DATI"])

odometer_m = speed_ms = 0.0
shown = None
while not (cab.train_trip and speed_ms == 0):
    acceleration = -0.9 if cab.emergency_brake else 0.0 if cab.traction_cut else 0.5
    speed_ms = max(speed_ms + acceleration * CYCLE_S, 0.0)
    odometer_m += speed_ms * CYCLE_S
    passed = [balise for balise in balises if balise[0] <= odometer_m]
    del balises[: len(passed)]

    cab = unit.step(odometer_m, speed_ms, passed, code="AC", keys=["RF"] if cab.rf else [])

    if shown != (shown := (cab.mode, cab.emergency_brake, cab.train_trip)):
        brake = "train trip" if cab.train_trip else "emergency brake" if cab.emergency_brake else ""
        print(f"{odometer_m:6.0f} m {cab.kmh:4.0f} km/h  {cab.mode:16} {brake}")
