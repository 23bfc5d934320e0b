"""An independent, brute-force search of a scenario's guard zone and areas, for scenes without walls or fading."""

import numpy as np


def places(nodes):
    return np.array([complex(node.x, node.y) for node in nodes])


def gain(scenario, distance):
    wavelength, exponent = 299_792_458 / scenario.radio.frequency_hz, scenario.propagation.path_loss_exponent
    return (
        wavelength
        / (4 * np.pi)
        * np.maximum(distance, 1) ** (-exponent / 2)
        * np.exp(-2j * np.pi * distance / wavelength)
    )


def sinr(scenario, solution, points, gains=None):
    gains = gains or (lambda senders: gain(scenario, np.abs(points[:, None] - senders)))
    noise = 10 ** (scenario.radio.noise_dbm / 10 - 3)
    z = gains(places(scenario.having("relay")))
    below = noise + (np.abs(z @ solution.noise_weights) ** 2).sum(1)
    direct = 0
    if scenario.direct_links:
        direct = np.abs(gains(places(scenario.having("source")))[:, 0]) ** 2 * solution.source_power
    return direct / below if solution.method == "jam" else np.abs(z @ solution.weights) ** 2 / below + direct / noise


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


def _scatter(scenario, rng, count):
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
    points = np.concatenate(list(_scatter(scenario, rng, count)))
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
    found = loudest(scenario, lambda points: sinr(scenario, solution, points), rng, count)
    return np.log2((1 + found) / (1 + solution.eavesdropper_snrs[-1]))
