"""A simulated network of tanks and switched pumps, with attacks, for trying alarm rules.

Rows are hourly. Each pump switches on its tank's level, its flow is 0 while it is off, some pumps
never run, and demand follows the day and the season.
"""

import numpy as np
import pandas as pd

TANKS = 5
ATTACKS = (
    "pump off",
    "pump on",
    "slow pump",
    "replay",
    "offset",
    "spare pump",
    "no flow",
    "frozen",
)
ATTACK_ROWS = 60


def water_network(rows: int, seed: int, *, attacked: bool = False) -> pd.DataFrame:
    """A log, with the column `attack`: empty, or the name of the attack that is going on."""
    random = np.random.default_rng(seed)
    area = np.array([260.0, 120, 90, 150, 70])
    capacity = np.array([95.0, 40, 35, 50, 30])
    demand = np.array([22.0, 20, 16, 27, 12])
    low, high = np.array([2.5, 1.5, 2, 1.5, 1.8]), np.array([5.5, 4.5, 4.5, 4, 3.5])
    level, on, wander = (low + high) / 2, np.ones(TANKS, bool), np.zeros(TANKS)
    booster = False
    log: list[dict[str, float | str]] = []
    for row in range(rows):
        number, age = divmod(row - 200, 260)
        attack = ATTACKS[number % len(ATTACKS)] if attacked and row >= 200 else ""
        attack = attack if age < ATTACK_ROWS else ""
        target = (number + number // len(ATTACKS)) % TANKS

        on = (on | (level < low)) & (level < high)
        booster = (booster or level[0] < 2.1) and level[0] < 3.5
        running = on.copy()
        if attack in ("pump off", "pump on", "replay"):
            running[target] = attack != "pump off"
        flow = running * capacity * (1.1 - 0.03 * level + 0.01 * random.normal(size=TANKS))
        if attack in ("slow pump", "no flow"):
            flow[target] *= 0.85 if attack == "slow pump" else 0
        boost = booster * (40 + random.normal())
        spare = 30.0 * (attack == "spare pump")

        wander = 0.9 * wander + 0.05 * random.normal(size=TANKS)
        pattern = 0.35 * np.sin(2 * np.pi * row / 24) + 0.12 * np.sin(4 * np.pi * row / 24 + 1)
        season = 0.08 * np.sin(2 * np.pi * row / 8760)
        used = demand * np.exp(pattern + season + wander + 0.08 * random.normal(size=TANKS))
        suction = 30 - 0.002 * (flow + used) ** 2 / 3 + 0.1 * random.normal(size=TANKS)
        outlet = 60 + level + 0.004 * flow**2 - 0.003 * used**2 + 0.1 * random.normal(size=TANKS)

        shown = level + 0.01 * random.normal(size=TANKS)
        if attack in ("replay", "frozen"):
            shown[target] = log[row - (96 if attack == "replay" else 1)][f"L{target}"]
        if attack == "offset":
            shown[target] += min(age / 10, 1.0)
        groups = {"L": shown, "F": flow, "S": running, "PS": suction, "PO": outlet}
        sample = {f"{name}{i}": float(x[i]) for name, x in groups.items() for i in range(TANKS)}
        sample |= {"F5": boost, "S5": float(booster), "F6": spare, "S6": float(spare > 0)}
        log.append(sample | {"attack": attack})

        net = flow - used
        net[0] += boost + spare - flow[1:3].sum()
        level = np.clip(level + net / area, 0, 6.5)
    return pd.DataFrame(log).round(2)
