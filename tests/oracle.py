"""An independent judge for the tests: geometry, walls, reception, fading and a brute-force search of the areas.

It shares no code with the app. It takes walls with a `loss_db`, and a reference distance of 1 m.
"""

from itertools import pairwise

import numpy as np

from tests.truth import gaussian


def places(nodes):
    return np.array([complex(node.x, node.y) for node in nodes])


def gain(scenario, distance):
    wavelength, exponent = 299_792_458 / scenario.radio.frequency_hz, scenario.propagation.path_loss_exponent
    size = wavelength / (4 * np.pi) * np.maximum(distance, 1) ** (-exponent / 2)
    return size * np.exp(-2j * np.pi * distance / wavelength)


def _side(start, end, points):
    return ((points - start) / (end - start)).imag > 0


def links(scenario, senders, points):
    """The gains, (points, senders), through the walls."""
    points, loss = points[:, None], np.zeros((len(points), len(senders)))
    for wall in scenario.walls:
        corners = np.array(wall.corners) @ [1, 1j]
        for a, b in pairwise(corners):
            apart = _side(a, b, points) != _side(a, b, senders)
            between = ((a - senders) * (points - senders).conj()).imag * (
                (b - senders) * (points - senders).conj()
            ).imag
            loss += wall.loss_db * (apart & (between < 0))
    return gain(scenario, np.abs(points - senders)) * 10 ** (-np.minimum(loss, 40) / 20)


def array_links(scenario, listener, points):
    """The gains, (points, antennas, senders), to a line array that has the walls of its middle."""
    start, wavelength = senders(scenario), 299_792_458 / scenario.radio.frequency_hz
    facing = np.angle(start[:-2].mean() - points)
    if getattr(listener, "heading_deg", None) is not None:
        facing = np.full(len(points), np.radians(listener.heading_deg))
    along = np.linspace(-0.5, 0.5, listener.antennas) * (listener.antennas - 1) * listener.spacing_wavelengths
    antennas = points[:, None] + along * wavelength * (-np.sin(facing) + 1j * np.cos(facing))[:, None]
    walls = np.abs(links(scenario, start, points) / gain(scenario, np.abs(points[:, None] - start)))
    ends = listener.gain_db + np.array([node.gain_db for node in sending_nodes(scenario)])
    return gain(scenario, np.abs(antennas[:, :, None] - start)) * walls[:, None] * 10 ** (ends / 20)


def way(solution):
    return solution.method.partition("-")[0]


def hears_source(scenario, solution):
    return scenario.propagation.direct_links or way(solution) in ("jam", "direct")


def sending_nodes(scenario):
    return scenario.having("relay") + scenario.having("destination") + scenario.having("source")


def senders(scenario):
    return places(sending_nodes(scenario))


def observation(scenario, solution, g, h=0):
    """For each slot, what each sender sends: a column for the message, the destination's noise, and each other."""
    noise, relays = 10 ** (scenario.radio.noise_dbm / 10 - 3), len(solution.weights)
    streams, cover = solution.noise_weights.shape[1], solution.cover_weights
    sent = np.zeros((2, relays + 2, 2 + max(relays * (way(solution) == "af"), streams, cover.shape[1])), complex)
    sent[0, -1, 0] = solution.source_power**0.5 * hears_source(scenario, solution)
    sent[0, -2, 1] = solution.destination_power**0.5 * hears_source(scenario, solution)
    sent[0, :-2, 2 : 2 + cover.shape[1]] = cover
    sent[int(way(solution) == "df"), :-2, 2 : 2 + streams] = solution.noise_weights
    if way(solution) == "df":
        sent[1, :-2, 0] = solution.weights
    if way(solution) == "af":
        heard = np.column_stack([g * solution.source_power**0.5, (h + 0 * g) * solution.destination_power**0.5])
        amplification = solution.weights / np.sqrt((np.abs(heard) ** 2).sum(1) + noise)
        sent[1, :-2, :2] = amplification[:, None] * heard
        sent[1, :-2, 2 : 2 + relays] = np.diag(amplification * noise**0.5)
    return sent / noise**0.5


def for_destination(sent, solution):
    """It hears nothing while it sends, and removes its own noise afterwards."""
    heard = sent.copy()
    heard[0] *= solution.destination_power == 0
    heard[..., 1] = 0
    return heard


def alone(sent, gains):
    """The SINR of single antennas with `gains`, (..., senders)."""
    if sent[..., 1].any():
        return together(sent, gains[..., None, :])
    powers = [np.abs(gains @ slot) ** 2 for slot in sent]
    return sum(power[..., 0] / (1 + power[..., 1:].sum(-1)) for power in powers)


def together(sent, gains):
    """The SINR of a listener whose antennas have `gains`, (..., antennas, senders), over both slots."""
    first, second = (gains @ slot for slot in sent)
    own = 0 * first[..., 2:]
    rows = np.block([[first, own], [second[..., :2], own, second[..., 2:]]])
    signal, paths = rows[..., :1], rows[..., 1:]
    covariance = np.eye(rows.shape[-2]) + paths @ paths.conj().mT
    return (signal.conj().mT @ np.linalg.solve(covariance, signal))[..., 0, 0].real


def sinr(scenario, solution, points, gains=None, g=None):
    """At `points`, without fading. `gains` may replace the links, as a function of the senders' places."""
    gains = gains or (lambda some: links(scenario, some, points))
    h, steady_g = links(scenario, senders(scenario)[:-2], senders(scenario)[-2:])
    return alone(observation(scenario, solution, steady_g if g is None else g, h), gains(senders(scenario)))


def between_relays(result):
    """A draw of the fading cannot be known independently, so that is taken from the app."""
    scenario, relays = result.scenario, result.scenario.having("relay")
    if scenario.is_random:
        return result.channels.relay_links
    ends = np.array([relay.gain_db for relay in relays])
    with np.errstate(all="ignore"):
        return links(scenario, places(relays), places(relays)) * 10 ** ((ends + ends[:, None]) / 20)


def fades(scenario, rng, *shape, rayleigh=False):
    """Draws of the scene's factor on a link. With `rayleigh`, a scene without fading has that kind."""
    model, k = scenario.propagation, 10 ** (scenario.propagation.rician_k_db / 10)
    scatter = gaussian(rng, *shape)
    factor = {
        "none": scatter if rayleigh else 1,
        "rayleigh": scatter,
        "rician": (k**0.5 + scatter) / (k + 1) ** 0.5,
        "random-phase": scatter / np.abs(scatter),
    }[model.fading]
    return factor * 10 ** (rng.normal(size=shape) * model.shadowing_db / 20)


def secrecy_rate(scenario, solution, destination_sinr, leak, g, between=None):
    """End to end, against a listener with the SINR `leak`. `between` has the links between the relays."""
    relayed = way(solution) in ("df", "af") and solution.active.any()
    ratio = (1 + destination_sinr) / (1 + leak)
    if way(solution) == "df" and relayed:
        noise = 10 ** (scenario.radio.noise_dbm / 10 - 3)
        if solution.cover_weights.size:
            noise = noise + (np.abs(between @ solution.cover_weights) ** 2).sum(-1)
        decodable = 1 + (np.abs(g) ** 2 / noise)[..., solution.active].min(-1) * solution.source_power
        ratio = np.minimum(ratio, decodable / (1 + leak * hears_source(scenario, solution)))
    return np.log2(np.maximum(ratio, 1)) / (2 if relayed and scenario.design.half_rate else 1)


def _winding(corners, points):
    turns = np.angle((np.roll(corners, -1) - points[:, None]) * (corners - points[:, None]).conj()).sum(1)
    return np.abs(turns) > np.pi


def allowed(scenario, points):
    found = np.zeros(len(points), bool)
    if zone := scenario.guard_zone:
        found |= np.abs(points - complex(zone.x, zone.y)) <= zone.radius_m
    for area in scenario.areas:
        found |= _winding(np.array(area.corners) @ [1, 1j], points) != area.outside
    return found


def scatter(scenario, rng, count):
    """Points all over and around each shape, half of them within a hair of its border."""

    def square():
        return rng.uniform(-1, 1, (count, 2)) @ [1, 1j]

    if zone := scenario.guard_zone:
        rim = np.exp(2j * np.pi * rng.random(count)) * (1 - 1e-9)
        yield complex(zone.x, zone.y) + zone.radius_m * np.append(rim, square())
    for area in scenario.areas:
        corners = np.array(area.corners) @ [1, 1j]
        size, edge = np.abs(corners - corners.mean()).max(), rng.integers(len(corners), size=count)
        yield corners[edge] + rng.random(count) * (np.roll(corners, -1) - corners)[edge] + 1e-7 * size * square()
        yield corners.mean() + size * square() * (10 ** rng.uniform(0, 1.5, count) ** 2 if area.outside else 1)
    relays = places(scenario.having("relay") + scenario.having("source"))
    yield rng.choice(relays, count) + square() * 10 ** rng.uniform(-1, 1.5, count)


def loudest(scenario, level, rng, count=20_000):
    """The highest `level` at random points, then ever closer around the best of them."""
    points = np.concatenate(list(scatter(scenario, rng, count)))
    points = points[allowed(scenario, points)]
    values = level(points)
    keep = np.argsort(-values)[:300]
    points, values = points[keep], values[keep]
    for spread in 299_792_458 / scenario.radio.frequency_hz * 0.7 ** np.arange(-2, 20):
        trials = (points[:, None] + spread * (rng.normal(size=(len(points), 8, 2)) @ [1, 1j])).ravel()
        heard = np.where(allowed(scenario, trials), level(trials), -1).reshape(len(points), 8)
        points = np.where(heard.max(1) > values, trials.reshape(-1, 8)[np.arange(len(points)), heard.argmax(1)], points)
        values = np.maximum(values, heard.max(1))
    return values.max()


def hidden_bits(result, rng, count=20_000):
    """By how much the loudest point that brute force finds is worse than the reported one."""
    scenario, solution = result.scenario, result.solution
    found = loudest(scenario, lambda points: sinr(scenario, solution, points, g=result.channels.g), rng, count)
    return np.log2((1 + found) / (1 + solution.eavesdropper_snrs[-1]))
