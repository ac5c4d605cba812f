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
last_state = None
while not (cab.train_trip and speed_ms == 0):
    if cab.emergency_brake:
        acceleration_ms2 = -0.9
    elif cab.traction_cut:
        acceleration_ms2 = 0.0
    else:
        acceleration_ms2 = 0.5
    speed_ms = max(speed_ms + acceleration_ms2 * CYCLE_S, 0.0)
    odometer_m += speed_ms * CYCLE_S
    passed = [(at_m, bits) for at_m, bits in balises if at_m <= odometer_m]
    del balises[: len(passed)]

    cab = unit.step(odometer_m, speed_ms, passed, code="AC", keys=["RF"] if cab.rf else [])

    state = (cab.mode, cab.emergency_brake, cab.train_trip)
    if state != last_state:
        last_state = state
        brake = "emergency brake" if cab.emergency_brake else ""
        if cab.train_trip:
            brake = "train trip"
        print(f"{odometer_m:6.0f} m {cab.kmh:4.0f} km/h  {cab.mode:16} {brake}")
