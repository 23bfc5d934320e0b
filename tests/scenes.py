"""Odd scenes, each with words that the user must be told."""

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
    "AF with a target": (lambda s: s.changed(design={"method": "af-optimal", "target_rate": 2}), "this method ignores"),
    "unreachable target": (lambda s: s.with_value("design.target_rate", 40), "out of reach"),
}
