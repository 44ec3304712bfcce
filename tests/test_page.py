"""The HTML page, in headless Chromium."""

import html
import re
import shutil

import numpy as np
import pytest
from conftest import ROOT
from playwright.sync_api import expect, sync_playwright
from typer.testing import CliRunner

import lmmf_bif as lb
from lmmf_bif.cli import app

pytestmark = [pytest.mark.browser, pytest.mark.filterwarnings("ignore::lmmf_bif.LmmfWarning")]
MARKUP = '</script><b id="mine">x</b><img src=x onerror="window.ran=1"> $a$ %{x}'


@pytest.fixture(scope="module")
def browser():
    quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@pytest.fixture
def visit(browser):
    """Open a file. Afterwards, it must have raised no error and asked for nothing else."""
    context, faults = browser.new_context(offline=True), []

    def opened(path):
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda x: faults.extend([x.url] * (x.url[:4] not in ("file", "data"))))
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert faults == []


def pixel(page, x, y):
    page.wait_for_selector("#states button")
    (left, right), (bottom, top) = (
        page.evaluate(f"diagram.layout.{axis}axis.range") for axis in "xy"
    )
    box = page.locator("#diagram .nsewdrag").bounding_box()
    across, down = (x - left) / (right - left), (top - y) / (top - bottom)
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def click(page, x, y):
    """The place that the page then shows."""
    at, before = pixel(page, x, y), page.inner_text("#place")
    page.mouse.click(*at)
    expect(page.locator("#place")).not_to_have_text(before, timeout=30_000)
    return list(map(float, re.findall(r"= ([-\d.e]+)", page.inner_text("#place"))))


def drawn(page, panel, axis, trace=0):
    return page.evaluate(f"document.getElementById('{panel}').data[{trace}].{axis}")


def test_a_line_names_zooms_and_shows_the_states_at_a_click(visit, tmp_path):
    line = lb.diagram(lb.Circuit.load("ping"), I_E=(0, 20), engine="builtin")
    line.save(tmp_path / "ping")
    command = ["plot", str(tmp_path / "ping"), "-o", str(path := tmp_path / "ping.html")]
    assert CliRunner().invoke(app, command).exit_code == 0
    assert path.stat().st_size < 10e6
    page = visit(path)
    assert "7.68781978" in page.inner_text("#points")
    assert "tau_m*V' = V**2" in page.inner_text("#units")
    page.mouse.move(*pixel(page, 7.6878, 0.02751))
    expect(page.locator("#diagram .hoverlayer")).to_contain_text("Hopf, supercritical")

    (x,) = click(page, 10.2, 0.16)
    assert x == pytest.approx(10.2, abs=0.25)
    trace = lb.simulate(line.model.at(I_E=x), 2000, every=0.02)
    assert max(drawn(page, "course", "y")) == pytest.approx(trace.mean_field[-5000:].max(), 5e-3)
    assert max(drawn(page, "portrait", "y")) == pytest.approx(
        trace.mean_field_observables["r_I"][-5000:].max(), 1e-2
    )
    rises = trace.t[1:][np.diff((trace.mean_field > 0.1).astype(int)) == 1]
    assert drawn(page, "spectrum", "x")[0] == pytest.approx(20 / (rises[-1] - rises[-21]), 1e-3)
    expect(page.locator("#stability")).to_contain_text("Floquet multipliers")
    page.get_by_role("button", name="unstable steady").click()
    expect(page.locator("#stability")).to_contain_text("Eigenvalues")
    assert sum(real > 0 for real in drawn(page, "stability", "x")) == 2

    page.evaluate("scrollTo(0, 0)")
    start, end = pixel(page, 2, 0.1), pixel(page, 6, 0)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()
    page.wait_for_function("diagram.layout.xaxis.range[1] < 7")
    assert click(page, 3.2, 0.01) == pytest.approx([3.2], abs=0.25)
    assert page.locator("#states button").count() == 1


def test_a_click_in_a_plane_stays_in_its_regime(visit, tmp_path):
    model = lb.Circuit.load("instantaneous")
    plane = lb.diagram(model, I=(-10, 0), J=(0, 20), engine="builtin", cycles=False)
    page = visit(plane.explore().save(tmp_path / "plane.html"))
    page.mouse.move(*pixel(page, -5, 17))
    expect(page.locator("#diagram .hoverlayer")).to_contain_text("2 steady")
    # At J = 15 the folds are at −5.7435 and −3.1361.
    for x, count in (-5.6, 3), (-5.9, 1):
        assert click(page, x, 15) == pytest.approx([x, 15], abs=1.5)
        assert page.locator("#states button").count() == count


def test_a_plane_in_the_colour_of_its_frequency_marks_its_snic(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("lmmf_bif.plot._page.states_at_places", lambda _: [])
    plane = lb.load(ROOT / "tests" / "formats" / "diagram-plane-v3.json")
    page = visit(plane.explore(frequency=True).save(tmp_path / "plane.html"))
    expect(page.locator("#diagram .legend")).to_contain_text("SNIC")
    expect(page.locator("#diagram .colorbar")).to_contain_text("frequency, 1/period")
    shown = np.array(drawn(page, "diagram", "z"), float)
    np.testing.assert_allclose(shown, plane.regimes.frequency, rtol=1e-3)


def test_users_text_stays_text_and_their_values_stay_off_the_page(visit, tmp_path):
    values = lb.Mixture([1], [0], [0.5]).sample(60, rng=0)
    cells = {"oscillator": "x' = w + K*mean(sin(P.x - x))", "heterogeneous": "w"}
    model = lb.Circuit(
        {"P": cells | {"distribution": lb.fit(values, 1)}},
        parameters={"K": 1},
        labels={"K": MARKUP, "R": MARKUP},
        name=MARKUP,
    )
    line = lb.diagram(model, K=(2.5, 3), engine="builtin", cycles=False)
    view = line.explore(lb.validate(line, 300, jobs=1))
    own = re.search(r'<script id="data".*?</script>', view.html, re.DOTALL)[0]
    assert not any(f"{x:.7f}"[:-1] in own for x in values)

    # As a notebook shows it.
    (path := tmp_path / "notebook.html").write_text(view._repr_html_(), "utf-8")
    assert html.escape(view.html) in view._repr_html_()
    page = visit(path).frames[1]
    page.wait_for_selector("#states button")
    assert page.locator("#diagram .xtitle").text_content() == MARKUP
    assert page.inner_text("h1").startswith(MARKUP)
    assert page.evaluate("[window.ran, document.getElementById('mine')]") == [None, None]
    assert "Network of the 60 values" in page.inner_text("#validation")
    expect(page.locator("#densities")).to_contain_text("smooth estimate")
