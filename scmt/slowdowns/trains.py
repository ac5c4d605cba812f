"""The trains that a check tries unless it is given others. They are invented, to span what runs on a line."""

from __future__ import annotations

from railway.train import Brake, Rank, Train

DEFAULT_FLEET = (
    Train(name="railcar", length_m=25, max_kmh=130, braked_percent=105, brake=Brake.P, rank=Rank.B),
    Train(name="regional", length_m=160, max_kmh=160, braked_percent=150, brake=Brake.P, rank=Rank.C),
    Train(name="intercity", length_m=450, max_kmh=200, braked_percent=130, brake=Brake.P, rank=Rank.C),
    Train(
        name="high-speed",
        length_m=200,
        max_kmh=300,
        rank=Rank.P,
        decelerations=((160, 1.2), (230, 1.0), (300, 0.8)),
        build_up_s=3,
    ),
    Train(name="light-engine", length_m=20, max_kmh=120, braked_percent=80, brake=Brake.G, rank=Rank.A),
    Train(name="fast-freight", length_m=550, max_kmh=120, braked_percent=95, brake=Brake.FREIGHT_P, rank=Rank.A),
    Train(name="heavy-freight", length_m=750, max_kmh=100, braked_percent=60, brake=Brake.G, rank=Rank.A),
)
