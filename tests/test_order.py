from dataclasses import replace

import pytest

import lmmf_bif as lb

pytestmark = pytest.mark.filterwarnings("ignore::lmmf_bif.LmmfWarning")


def diagram_of(fit, model, **ranges):
    return lb.diagram(model, engine="builtin", cycles=False, fit=fit, **ranges)


def test_the_other_reduction_shows_the_bias_that_more_lorentzians_do_not(tmp_path):
    fit = lb.fit(lb.Density.parse(["norm:-2,0.6", "norm:2,0.6"]), 6)
    check = lb.order_check(diagram_of(fit, lb.Kuramoto(fit.mixture), K=(1, 2.5)))
    row = check.to_frame().query("kind == 'onset'").iloc[0]
    (rational,) = row.filter(like="rational")
    assert row["at"] + rational == pytest.approx(1.939256318, rel=1e-5)
    assert row["at"] + row["M = 8"] < 0.95 * 1.939256318
    assert row["order_error"] == row[["M = 5", "M = 7", "M = 8"]].abs().max()
    assert repr(lb.OrderCheck(lb.load(check.diagram.save(tmp_path)))) == repr(check)


def test_shifts_are_those_of_separate_diagrams_and_a_barred_reduction_is_named():
    values = lb.Density.parse("norm:35,6").sample(126, rng=0)

    def line(fit):
        return diagram_of(fit, lb.QIF(fit.mixture, J=100, h_width=0.9), I=(0, 400))

    diagram, larger = line(lb.fit(values, 1)), line(lb.fit(values, 2))
    check = lb.order_check(diagram)
    frame = check.to_frame()
    assert list(frame["at"] + frame["M = 2"]) == pytest.approx(
        [point.parameters["I"] for point in larger.points], rel=1e-7
    )
    assert "M = 0" not in frame
    assert "rational was left out. The rational reduction has no h_center" in repr(check)
    with pytest.raises(lb.InputError, match="this diagram has none"):
        lb.order_check(replace(diagram, fit=None))
    with pytest.raises(lb.InputError, match="order check"):
        lb.OrderCheck(diagram)
