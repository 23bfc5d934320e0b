"""A user's design among the built-in ones: its name, its curves and its studies."""

import numpy as np
import pytest

from relaygui import api
from relaygui.cli import main
from relaygui.figures.charts import curves_chart
from relaygui.files.plugin_template import write_template
from relaygui.files.study_tables import study_table
from relaygui.files.tables import csv_bytes
from relaygui.model.scenario.plugins import with_parameter, with_plugins
from relaygui.model.solving.curves import rate_curve
from relaygui.model.solving.what_if import blank_rows, with_kept, with_redesign
from relaygui.model.studies import monte_carlo
from relaygui.model.studies.choices import choice_label, suggested_sweep, sweepable
from relaygui.model.studies.findings import findings, what_differs
from relaygui.model.studies.saved_results import from_saved, to_saved
from solvers import Channels, PowerLimits, solve
from tests.plugin_files import BODY_LINE, EQUAL_GAIN, design, write_design  # noqa: F401

# ruff: noqa: F811

FADING = {"draws": 20, "fading": "rayleigh"}


def studied(scene, *methods, chunk=None, **parts):
    study = api.Study.checked({"curves": [{"method": name} for name in methods], **parts})
    return list(api.run_study(scene, study, chunk=chunk))[-1]


def test_a_name_like_a_built_in_one_means_the_users_function(design, scene, capsys):
    assert scene.with_value("design.method", "df_optimal").design.method == "df-optimal"
    api.load_plugin(write_design(design, name="df_optimal"))
    mine, matched, best = studied(scene, "df_optimal", "df-matched", "DF Optimal", monte_carlo=FADING).points
    assert mine.rate == pytest.approx(matched.rate) and mine.rate < best.rate
    api.save_scenario(scene, path := design.with_name("scene.json"))
    main(["solve", str(path), "--plugin", str(design), "--method", "df_optimal", "--json"])
    assert '"df_optimal"' in capsys.readouterr().out


def test_a_study_is_outdated_only_by_what_its_curves_read(design, scene):
    api.load_plugin(design)
    api.load_plugin(write_design(design.with_name("second.py"), name="second"))
    result = studied(scene, "mine", "df-optimal", monte_carlo=FADING)
    later = with_parameter(with_plugins(scene.with_value("design.method", "second")), "parameters.second.share", 0.5)
    typed = later.with_value("design.weights", [{"relay": scene.having("relay")[0].id, "weight": (0.01, 0)}])
    typed = typed.with_value("design.relaying", "AF")
    assert result.is_for(typed) and what_differs(result, typed) == ""
    assert [p.rate for p in studied(typed, "mine", "df-optimal", monte_carlo=FADING).points] == [
        p.rate for p in result.points
    ]
    assert what_differs(result, typed.with_value("design.half_rate", True)).count(";") == 0
    assert not result.is_for(with_parameter(later, "parameters.mine.share", 0.5))
    assert not studied(later, "df-typed", monte_carlo=FADING).is_for(typed)
    assert not studied(later, "auto", monte_carlo=FADING | {"draws": 2}).is_for(typed)
    api.load_plugin(write_design(design, top="# edited"))
    assert what_differs(result, typed) == "Your design's file changed since"


@pytest.mark.parametrize(("fault", "said"), [("1 / 0", "ZeroDivisionError"), ("return channels.h * np.nan", "NaN")])
def test_draws_on_which_it_fails_are_named_and_the_others_are_kept(design, scene, fault, said):
    api.load_plugin(write_design(design, f"if np.angle(channels.h[0]) > 2: {fault}\n{EQUAL_GAIN}"))
    result = studied(scene, "mine", monte_carlo=FADING)
    drawn = monte_carlo.randomised(scene, result.study).with_value("design.method", "df-matched")
    each = [api.solve_scenario(drawn, draw=n) for n in range(20)]
    bad = [n + 1 for n, one in enumerate(each) if np.angle(one.channels.h[0]) > 2]
    kept = [one.solution.end_to_end_rate for n, one in enumerate(each) if n + 1 not in bad]
    for (point,) in (result.points, studied(scene, "mine", chunk=3, monte_carlo=FADING).points):
        assert point.failed_draws == len(bad) > 0 and point.rate == pytest.approx(np.mean(kept))
        assert ", ".join(map(str, bad[:5])) in point.problem
        assert f"In draw {bad[0]}: mine.py" in point.problem and said in point.problem
    assert said in findings(result)[0]


def test_a_design_that_always_fails_is_given_up_soon(design, scene):
    api.load_plugin(write_design(design, "open('calls', 'a').write('x'); 1 / 0"))
    (point,) = studied(scene, "mine", monte_carlo=FADING | {"draws": 1000}).points
    assert point.rate is None and f"mine.py, line {BODY_LINE}" in point.problem
    assert len(design.with_name("calls").read_text("utf-8")) < 10


@pytest.mark.parametrize("measure", ["end-to-end", "second-hop"])
def test_its_mean_gap_is_to_the_mean_of_the_optimum(design, scene, measure):
    api.load_plugin(design)
    result = studied(scene, "mine", "df-optimal", monte_carlo=FADING, measure=measure)
    mine, best = from_saved(to_saved(result), scene).points
    assert mine.bounded_draws == 20 and mine.bound == pytest.approx(best.rate, abs=1e-5)
    assert mine.gap == pytest.approx(best.rate - mine.rate, abs=1e-5)
    assert f"{mine.gap:.3f} bit/symbol below the proven bound" in " ".join(findings(result))
    assert b"mean_gap_bit_per_symbol" in csv_bytes(study_table(result))
    for unforeseen in ({"phase_error_deg": 5}, {"unseen_eavesdropper": True}):
        assert studied(scene, "mine", monte_carlo=FADING | unforeseen, measure=measure).points[0].gap is None


@pytest.mark.long
def test_only_the_first_draws_get_a_costly_bound(design, scene, monkeypatch):
    monkeypatch.setattr(monte_carlo, "CERTIFIED_DRAWS", 3)
    design.write_text(design.read_text("utf-8").replace("label='Mine'", "relaying='AF'"), encoding="utf-8")
    api.load_plugin(design)
    (mine,) = studied(scene, "mine", monte_carlo=FADING).points
    (best,) = studied(scene, "af-optimal", monte_carlo=FADING | {"draws": 3}).points
    assert (mine.draws, mine.bounded_draws) == (20, 3) and mine.bound == pytest.approx(best.rate, abs=1e-2)


def test_a_curve_says_where_and_why_it_failed(design, scene):
    api.load_plugin(
        write_design(
            design,
            f"if limits.per_relay[0] > 2 * LIMIT: 1 / 0\n{EQUAL_GAIN}",
            top=f"LIMIT = {10 ** (scene.power.per_relay_dbm / 10 - 3)}",
        )
    )
    *_, curve = rate_curve(scene, "mine")
    chart = curves_chart([curve])
    assert sorted(chart.lines[0].failed) == list(curve.power_dbm[-4:])
    assert chart.footnote.startswith(f"“Mine” lacks 4 of its 11 points: mine.py, line {BODY_LINE}: ZeroDivisionError")


def test_weights_within_the_limits_have_no_excess():
    channels, limits = Channels(h=[1, 1j], z=[1, 0]), PowerLimits(total=2)
    excess = [solve(channels, limits, lambda c, _, size=size: size * c.h.conj()).excess_db for size in (0, 0.5, 10)]
    assert excess == pytest.approx([0, 0, 20])


def test_the_templates_parameter_is_offered_first_and_its_sweep_is_a_curve(design, scene):
    write_template(design)
    api.load_plugin(design)
    parameter = sweepable(scene)[0]
    assert choice_label(parameter) == "avoidance (your design “Mine”)"
    rates = [point.rate for point in studied(scene, "mine", sweep=suggested_sweep(scene, parameter)).points]
    assert (np.diff(rates) > 0).all() and rates[-1] - rates[0] > 0.5


def test_it_finds_its_data_beside_it(design, scene):
    np.save(design.with_name("model.npy"), np.full(5, 1e-3))
    api.load_plugin(write_design(design, "return MODEL", top="MODEL = np.load('model.npy')"))
    assert api.solve_scenario(scene.with_value("design.method", "mine")).solution.weights == pytest.approx(1e-3)


def test_what_if_says_that_the_redesign_is_not_the_users(design, scene):
    api.load_plugin(design)
    row = next(row for row in blank_rows(scene) if row.key == "gain")
    mine, matched = (api.solve_scenario(scene.with_value("design.method", name)) for name in ("mine", "df-matched"))
    assert "by Automatic, not by “Mine”" in with_redesign(mine, with_kept(mine, row)).note
    assert not with_redesign(matched, with_kept(matched, row)).note
