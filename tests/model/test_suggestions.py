import re

import pytest

from relaygui.api import load_example, load_scenario, solve_scenario
from relaygui.figures.scene import standing
from relaygui.model.scenario import edits
from relaygui.model.solving.certainty import assumptions, certainty, limiting_hop, promise
from relaygui.model.solving.remarks import remarks
from relaygui.model.solving.suggestions import suggestions
from tests.truth import DATA


def offered(scenario):
    return {remark.fix.label: remark for remark in suggestions(solve_scenario(scenario)) if remark.fix}


def rate_after(remark, scenario):
    return solve_scenario(remark.fix.applied(scenario)).solution.end_to_end_rate


def fault(name):
    result = solve_scenario(load_scenario(DATA / "faults" / f"{name}.json"))
    return result, " ".join(remark.text for remark in remarks(result))


def test_selection_is_suggested_only_where_it_gains(scene):
    far = edits.move(scene, {"R1": (60, 40)})
    remark = offered(far)["Select the best relays"]
    assert f"gives {rate_after(remark, far):.2f} bit" in remark.text
    assert rate_after(remark, far) > solve_scenario(far).solution.end_to_end_rate + 2
    # The first hop binds, but without the weaker of two relays no null can be steered.
    two = edits.remove(scene, {"R2", "R3", "R4"}).with_value("radio.source_power_dbm", -25)
    two = edits.move(two, {"R1": (2, 4)})
    solution = solve_scenario(two).solution
    assert solution.first_hop_rate < solution.rate - 1
    assert "Select the best relays" not in offered(two) | offered(scene)


@pytest.mark.parametrize(
    ("method", "label"),
    [
        ("df-low-snr", "Use the best method"),
        pytest.param("df-worst-case", "Use estimated channels", marks=pytest.mark.long),
    ],
)
def test_where_a_method_leaves_no_secrecy_the_first_remark_is_a_way_out(scene, method, label):
    near = {"id": "E2", "name": "E2", "role": "eavesdropper", "x": 8, "y": -0.5}
    scene = scene.changed(nodes=[*scene.nodes, near], guard_zone={"x": 13, "y": -12, "radius_m": 2})
    result = solve_scenario(scene.with_value("design.method", method))
    assert result.solution.end_to_end_rate < 0.5
    way_out, reason, *_ = remarks(result, suggestions(result))
    reached = rate_after(way_out, result.scenario)
    assert reached > 5 and f"gives {reached:.2f} bit" in way_out.text
    assert way_out.fix.label == label
    assert "the protected area out of its design" in reason.text


def test_an_eavesdropper_is_marked_as_hearing_most_only_if_it_does(scene):
    near = {"id": "E2", "name": "E2", "role": "eavesdropper", "x": 8, "y": -0.5}
    scene = scene.changed(nodes=[*scene.nodes, near])
    tied = solve_scenario(scene.with_value("design.method", "df-noise"))
    assert tied.solution.eavesdropper_snrs[0] == pytest.approx(tied.solution.eavesdropper_snrs[1], rel=1e-3)
    assert standing(tied)[1] is None
    assert standing(solve_scenario(scene.with_value("design.method", "df-matched")))[1] == "E2"


def test_a_draft_does_not_name_what_its_stand_in_leaves_out(scene):
    zoned = scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 1}, area_listener={"antennas": 2})
    draft = solve_scenario(zoned.with_value("design.method", "auto"), draft=True)
    assert draft.draft and draft.left_out
    assert not [remark for remark in remarks(draft) if "out of its design" in remark.text]


def test_fading_that_only_the_method_assumes_is_named(scene):
    outage = scene.with_value("design.method", "df-outage")
    assert ", assuming Rayleigh fading." in assumptions(solve_scenario(outage))
    assert "assuming" not in assumptions(solve_scenario(outage.with_value("propagation.fading", "rician")))
    assert "assuming" not in assumptions(solve_scenario(scene))


def test_a_redesign_that_gains_nothing_is_not_offered_as_a_cure(scene):
    scene = edits.move(scene, {"E": (-20, 3)}).changed(what_if={"antennas": 2, "move_m": 0.01})
    remark = offered(scene.changed(design={"method": "auto", "relaying": "AF"}))["Turn on direct links"]
    assert remark.text == "If E hears the source too, nothing stays secret. A redesign does no better."


def test_a_metre_of_doubt_leads_to_noise(scene):
    scene = scene.changed(radio={"frequency_hz": 2.4e9, "noise_dbm": -113})
    remark = offered(scene)["Protect that area"]
    assert remark.text.startswith("If E moves by 1 m, nothing stays secret. “Optimal with noise” would keep")
    (kept,) = map(float, re.findall(r"\d+\.\d\d", remark.text))
    assert kept == pytest.approx(8.42, abs=0.01) == rate_after(remark, scene)


def test_only_the_worst_failure_is_mentioned_and_only_if_it_matters(scene):
    scene = scene.with_value("design.method", "auto")
    (remark,) = suggestions(solve_scenario(scene))
    assert remark.text.startswith("If E hears the source too, 0.53 bit remain. A redesign would keep 9.8")
    assert remark.fix.label == "Turn on direct links"
    (remark,) = suggestions(solve_scenario(scene.with_value("what_if.phase_error_deg", 90)))
    assert remark.text.startswith("If the relays' phases drift by 90°, nothing stays secret.")
    far = edits.move(scene, {"E": (4000, -3000)})
    assert not suggestions(solve_scenario(far.changed(what_if={"phase_error_deg": 1, "estimate_error": 1e-6})))


def test_noise_is_suggested_for_a_zone_under_a_null(scene):
    zoned = scene.changed(guard_zone={"x": 22, "y": -9, "radius_m": 4})
    remark = offered(zoned)["Add artificial noise"]
    assert rate_after(remark, zoned) > solve_scenario(zoned).solution.rate + 1


def test_the_best_of_relaying_jamming_and_the_source_alone(scene):
    scene = scene.with_value("propagation.direct_links", True)
    remark = offered(scene)["Use jamming"]
    assert re.match(
        r"Jamming is best here, at 10.52 bit/symbol \(relaying 9.8\d, direct transmission 0.00", remark.text
    )
    assert "Use jamming" not in offered(remark.fix.applied(scene))


def test_fading_leads_to_the_design_that_does_not_know_it(scene):
    scene = scene.with_value("propagation.fading", "rayleigh")
    remark = offered(scene)["Design for unknown fading"]
    after = solve_scenario(remark.fix.applied(scene))
    assert remark.text.endswith(f"would keep {after.solution.end_to_end_rate:.2f} bit with probability 90%.")
    assert (after.method.adds_noise, promise(after)) == (True, "with probability 90%")


def test_only_a_worst_case_rate_is_called_guaranteed():
    errors = load_example("channel-errors")
    found = [
        promise(solve_scenario(errors.with_value("design.method", name)))
        for name in ("df-worst-case", "df-statistical", "df-optimal")
    ]
    assert found == ["guaranteed", "with probability 90%", None]


def test_a_zone_without_an_eavesdropper_node_is_warned_of_the_source(scene):
    zoned = edits.remove(scene, {"E"}).changed(guard_zone={"x": 22, "y": -9, "radius_m": 1})
    assert "the eavesdroppers hear the source too" in offered(zoned)["Turn on direct links"].text


def test_a_rule_with_selection_says_what_it_gives_away():
    result, said = fault("selection-bound")
    assert result.solution.end_to_end_bound == pytest.approx(10.178, abs=1e-3)
    assert result.solution.gap >= 10.16
    assert certainty(result).startswith("within 10.1")
    assert "gives away up to 10.17" in said


def test_selecting_no_relay_is_a_choice():
    result, said = fault("silent-relays")
    assert result.solution.end_to_end_rate == pytest.approx(2.772, abs=1e-3)
    assert certainty(result).startswith("proven optimal among")
    assert "keeps no relay" in said
    unselected = solve_scenario(result.scenario.with_value("design.select_relays", False))
    assert any(
        "Direct transmission wins over this relaying: the source alone gets 2.772" in r.text
        for r in remarks(unselected)
    )


def test_the_split_is_searched_for_every_subset():
    result, _ = fault("shared-split")
    assert result.solution.end_to_end_rate >= 6.008
    assert certainty(result).startswith("proven optimal among")


def test_a_negative_loss_is_questioned():
    result, said = fault("negative-loss")
    assert "Did you mean 30 dB?" in said
    meant = solve_scenario(result.scenario.with_value("propagation.reference_loss_db", 30))
    assert meant.solution.end_to_end_rate == pytest.approx(4.961, abs=1e-3)


def test_the_ways_are_compared_at_their_best(scene):
    scene = scene.with_value("propagation.direct_links", True)
    assert "(relaying 9.8" in offered(scene.with_value("design.method", "df-matched"))["Use jamming"].text
    assert "Use jamming" not in offered(scene.with_value("design.target_rate", 0.2))


def test_noise_gets_no_credit_for_what_the_optimum_does_without_it(scene):
    two = edits.place(scene, "eavesdropper", (10, 15))[0]
    assert "Add artificial noise" not in offered(two.with_value("design.method", "df-matched"))


def test_a_destination_inside_an_area_gets_a_sentence_under_unknown_fading(scene):
    scene = scene.changed(guard_zone={"x": 30, "y": 8, "radius_m": 1}, design={"method": "df-outage"})
    assert any("destination is inside the guard zone" in remark.text for remark in remarks(solve_scenario(scene)))


@pytest.mark.long
def test_a_source_that_is_too_loud_can_be_turned_down():
    office = load_example("office")
    loud = office.with_value("radio.source_power_dbm", 10)
    remark = offered(loud)["Turn the source down"]
    assert f"gives {rate_after(remark, loud):.2f} bit" in remark.text
    assert rate_after(remark, loud) > solve_scenario(loud).solution.end_to_end_rate + 1


def test_relays_that_hold_back_for_the_first_hop_blame_it(scene):
    scene = edits.move(scene, {"E": (400, -300)}).with_value("propagation.direct_links", True)
    weak = scene.with_value("radio.source_power_dbm", -20)
    louder = weak.with_value("power.per_relay_dbm", 10)
    assert solve_scenario(louder).solution.rate == pytest.approx(solve_scenario(weak).solution.rate, abs=1e-6)
    assert [limiting_hop(solve_scenario(s)) for s in (weak, scene)] == ["first hop", "second hop"]
