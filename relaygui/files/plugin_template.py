"""The file that "New design from template" writes."""

import keyword
import re
from pathlib import Path

from relaygui.files.disk import write_files
from solvers import METHODS

_TEMPLATE = '''\
"""A design of your own for RelayGUI. Save this file, and the window updates."""

import numpy as np

from solvers import own_method


# The label is the name in menus and legends. For amplify-and-forward, write relaying="AF".
@own_method(label="{label}", relaying="DF")
def {name}(channels, limits, avoidance=1.0):
    """A beam at the destination that bends away from the eavesdroppers."""
    # A keyword argument with a number as its default, such as `avoidance`, is a field in the window and can be swept.

    # The gains are scaled so that every noise power is 1. They are read-only: copy one to change it.
    h = channels.h  # relays to destination, shape (relays,). It receives h @ weights, with no conjugate.
    z = channels.z  # relays to eavesdroppers, shape (antennas, relays)
    # channels.g is source to relays, or None if there is no source. channels.source_power is in watts.

    # With avoidance=0 this is the matched beam. As it grows, the beam gets a null at each eavesdropper.
    leakage = z.conj().T @ z
    spread = np.trace(leakage).real / len(h) or 1.0
    weights = np.linalg.solve(np.eye(len(h)) + avoidance * leakage / spread, h.conj())

    # Relay i sends abs(weights[i])**2 watts. Turn the power up until a limit is met. Either limit may be None.
    powers = abs(weights) ** 2 + 1e-300
    room = []
    if limits.total is not None:
        room.append(limits.total / powers.sum())
    if limits.per_relay is not None:
        allowed = limits.per_relay > 0
        room.extend(limits.per_relay[allowed] / powers[allowed])

    # RelayGUI works out the rate, and scales weights that are over the limits into them.
    # To add artificial noise, return (weights, noise_weights), where noise_weights has shape (relays, streams).
    return weights * np.sqrt(min(room, default=0))
'''


def write_template(path: Path) -> None:
    """Write a working design, whose function is named after the file."""
    name = re.sub(r"[^a-z0-9]+", "_", path.stem.lower()).strip("_") or "my_design"
    built_in = name == "auto" or (name in METHODS and METHODS[name].group != "own")
    clashes = built_in or name in ("np", "own_method", "abs", "len", "min") or keyword.iskeyword(name)
    name = f"my_{name}" if clashes or name[0].isdigit() or name.replace("_", "-") in METHODS.keys() - {name} else name
    write_files({path: _TEMPLATE.format(name=name, label=name.replace("_", " ").capitalize()).encode()})
