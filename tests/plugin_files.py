"""Files of designs, as users write them."""

import textwrap

import pytest

from relaygui.model.workers.plugins import close_hosts
from solvers import registry

EQUAL_GAIN = "return share**0.5 * np.sqrt(limits.per_relay) * np.exp(-1j * np.angle(channels.h))"
BODY_LINE = 8


def write_design(path, body=EQUAL_GAIN, name="mine", top=""):
    """Each time the file is run, it adds the number of its process to a file `ran` beside it."""
    path.write_text(
        "import ctypes, os, sys, numpy as np\n"
        "from solvers import own_method\n"
        "with open(os.path.join(os.path.dirname(__file__), 'ran'), 'a') as log: print(os.getpid(), file=log)\n"
        f"{top}\n\n"
        "@own_method(label='Mine')\n"
        f"def {name}(channels, limits, share=1.0):\n{textwrap.indent(body, '    ')}\n",
        encoding="utf-8",
    )
    return path


def runs(path):
    log = path.with_name("ran")
    return [int(number) for number in log.read_text("utf-8").split()] if log.exists() else []


def forget_designs():
    """As if the program had been started afresh."""
    close_hosts()
    for method in registry.registered():
        del registry._BY_NAME[method.name]


@pytest.fixture
def design(tmp_path):
    (tmp_path / "née work").mkdir()
    yield write_design(tmp_path / "née work" / "mine.py")
    forget_designs()
