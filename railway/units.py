"""Speeds are km/h in files and m/s in compiled code. Converting in one way only keeps equal speeds equal."""

KMH_PER_MS = 3.6


def to_ms(kmh: float) -> float:
    return kmh / KMH_PER_MS


def to_kmh(speed: float) -> float:
    return speed * KMH_PER_MS
