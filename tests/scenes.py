"""Scenes for the tests: odd ones, each with words that the user must be told, and random ones."""

import numpy as np

from relaygui.api import Scenario
from relaygui.model.scenario import edits

RELAYS = {f"R{n}" for n in range(1, 6)}
ODD_SCENES = {
    "no relays": (lambda s: edits.remove(s, RELAYS), "no relays"),
    "no destination": (lambda s: edits.remove(s, {"D"}), "no destination"),
    "no eavesdropper": (lambda s: edits.remove(s, {"E"}), "no eavesdropper"),
    "no source": (lambda s: edits.remove(s, {"S"}), "no source"),
    "AF with no source": (
        lambda s: edits.remove(s, {"S"}).with_value("design.method", "af-optimal"),
        "source-to-relay",
    ),
    "one relay": (lambda s: edits.remove(s, RELAYS - {"R3"}), "one relay cannot steer"),
    "one relay, far eavesdropper": (
        lambda s: edits.move(edits.remove(s, RELAYS - {"R3"}), {"E": (90, 0)}),
        "cannot steer",
    ),
    "all in one spot": (lambda s: edits.move(s, {node.id: (1, 1) for node in s.nodes}), "reference distance"),
    "relays in one spot": (lambda s: edits.move(s, dict.fromkeys(RELAYS, (0, 0))), "one spot"),
    "eavesdropper on destination": (lambda s: edits.move(s, {"E": (30, 8)}), "No secrecy: the relays cannot tell"),
    "no limit": (lambda s: s.with_value("power.per_relay_dbm", None), "Nothing limits"),
    "zero limit": (lambda s: s.with_value("power.per_relay_dbm", -300), "limit is zero"),
    "drowned in noise": (lambda s: s.with_value("radio.noise_dbm", 0), "The rate is low"),
    "destination in the zone": (
        lambda s: s.changed(guard_zone={"x": 30, "y": 7, "radius_m": 2}),
        "inside the guard zone",
    ),
    "destination on a border": (
        lambda s: s.changed(areas=[{"corners": [[20, 8], [40, 8], [40, -20]]}]),
        "destination is inside the area",
    ),
    "AF with a target": (lambda s: s.changed(design={"method": "af-optimal", "target_rate": 2}), "leaves the target"),
    "unreachable target": (lambda s: s.with_value("design.target_rate", 40), "out of reach"),
}


def random_scenario(rng):
    """Any mix of nodes, limits, options, walls, areas and fading."""

    def chance(probability):
        return bool(rng.random() < probability)

    def spot(spread, x=0.0):
        return {"x": x + spread * rng.normal(), "y": spread * rng.normal()}

    size, protected = 10 ** rng.uniform(-0.7, 0.6), chance(0.5)
    listeners = rng.choice([0, 1, 2] if protected else [1, 1, 2, 3])
    nodes = [{"role": "source", "name": "S", **spot(8, -10)}, {"role": "destination", "name": "D", **spot(12, 10)}]
    nodes += [{"role": "relay", "name": f"R{n}", **spot(size)} for n in range(rng.integers(1, 6))]
    nodes += [{"role": "eavesdropper", "name": f"E{n}", **spot(25)} for n in range(listeners)]
    level, kind = rng.uniform(-35, 10), rng.choice(["total", "each", "both", "shared"], p=[0.3, 0.3, 0.25, 0.15])
    power = {"total_dbm": level + 3} if kind in ("total", "both") else {}
    power |= {"per_relay_dbm": level} if kind in ("each", "both") or chance(0.2) else {}
    power |= {"shared_dbm": level + 5} if kind == "shared" else {}
    values = {
        "nodes": nodes,
        "power": power,
        "radio": {"frequency_hz": rng.choice([169e6, 433e6]), "source_power_dbm": rng.uniform(-25, 20)},
        "propagation": {
            "direct_links": chance(0.35),
            "seed": int(rng.integers(1000)),
            "fading": rng.choice(["none", "rayleigh", "rician", "random-phase"], p=[0.6, 0.15, 0.2, 0.05]),
            "rician_k_db": rng.uniform(0, 20),
            "shadowing_db": rng.uniform(1, 8) if chance(0.12) else 0,
        },
        "design": {
            "half_rate": chance(0.3),
            "select_relays": chance(0.3),
            "colluding": chance(0.3),
            "target_rate": rng.uniform(0, 5) if chance(0.15) else None,
            "steps": 8,
            "errors": {"h": 1e-4, "z": 1e-4, "non_outage": rng.choice([0.8, 0.9, 0.95])},
        },
    }
    if chance(0.4):
        starts = rng.normal(size=(rng.integers(1, 4), 1, 2)) * 10
        chains = starts + rng.normal(size=(len(starts), 3, 2)).cumsum(1) * 4
        values["walls"] = [{"corners": chain.tolist(), "loss_db": rng.uniform(2, 25)} for chain in chains]
    if protected and chance(0.4):
        values["guard_zone"] = spot(20) | {"radius_m": 10 ** rng.uniform(-1, 1.1)}
    elif protected:
        outside, turns = chance(0.4), (np.arange(5) + rng.uniform(0, 0.9, 5)) / 5
        corners = (
            rng.uniform(0.5, 1, 5) * np.exp(2j * np.pi * turns) * (70 if outside else 10 ** rng.uniform(-0.5, 1.2))
        )
        corners += 0 if outside else complex(*spot(20).values())
        values["areas"] = [{"corners": [(c.real, c.imag) for c in corners], "outside": outside}]
    return Scenario.checked(values)


def with_first_slot_options(scenario, seed):
    """Perhaps a limit for the source, and power for the destination. A method that covers mostly gets direct links."""
    rng = np.random.default_rng([22, seed])
    scenario = scenario.with_value("design.choose_source_power", bool(rng.random() < 0.35))
    if rng.random() < 0.7:
        scenario = scenario.with_value("power.destination_dbm", rng.uniform(-20, 15))
    covers = scenario.design.method.endswith("covered") and rng.random() < 0.8
    return scenario.with_value("propagation.direct_links", scenario.propagation.direct_links or covers)
