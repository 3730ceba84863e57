"""`simulate`, and its results."""

import numpy as np
import own_models as own
import pytest
from gnuradio import learnphy
from gnuradio.learnphy.results.files import read_results
from scipy.stats import norm
from support import printed


def test_it_gives_the_commands_counts():
    class InANotebook(own.Hamming):
        pass

    spec = f"python:file={own.__file__},name="
    links = ["--link", "rsc:n=96+ae8", "--link", f"{spec}Hamming+{spec}demapped"]
    channels = ["--channel", "rayleigh", "--channel", f"{spec}Fading"]
    results = printed("sim", *links, *channels, "--snr", "4,12", "--seed", 5)["results"]
    here = [
        learnphy.simulate(link, [4, 12], channel, seed=5, jobs=3)
        for link in (learnphy.link("rsc:n=96", "ae8"), learnphy.link(InANotebook(), own.demapped()))
        for channel in ("rayleigh", own.Fading())
    ]
    assert [x.points for x in here] == [x["points"] for x in results]
    assert learnphy.simulate("rsc:n=96+ae8", "4:8:12", "rayleigh", seed=5).points == here[0].points


def test_a_users_code_and_channel_meet_theory():
    result = learnphy.simulate(own.Qpsk(), np.array([7.0]), own.Noisier(3), min_errors=5000)
    assert result.points[0]["ber"] == pytest.approx(norm.sf(10 ** (4 / 20)), rel=0.05)


def test_a_result_shows_plots_and_saves(tmp_path):
    first = learnphy.simulate(own.Qpsk(), range(2), label="<mine> $x$")
    second = learnphy.simulate("aic:k=8+qpsk", 3, max_frames=50)
    assert f" {first.points[1]['frame_errors']} " in str(first).splitlines()[3]
    assert "&lt;mine&gt;" in first._repr_html_() and first._repr_html_().count("<tr>") == 3
    figure = first.plot(tmp_path / "a.png", beside=second)
    assert (tmp_path / "a.png").stat().st_size and len(figure.axes) == 4
    assert "<mine> $x$" in first.plot(axis="ebn0").axes[0].get_legend_handles_labels()[1]
    first.save(tmp_path / "a"), learnphy.simulate(own.Qpsk(), 0).save(tmp_path / "b.json")
    saved = [read_results(tmp_path / name)[0] for name in ("a.json", "a.csv", "b.json")]
    assert saved[0]["points"] == saved[1]["points"] == first.points
    assert saved[0]["fingerprint"] != saved[2]["fingerprint"]


def test_errors():
    with pytest.raises(own.Trouble):
        learnphy.simulate(learnphy.link(own.Fragile(), "qpsk"), 3)
    for arguments, complaint in (
        ((own.Hamming(), 3), "needs a modulation"),
        (("turboae", []), "snr is empty"),
        (("turboae", [np.nan]), "neither a number"),
        (("turboae", 3, "awgn", 0), "min_errors"),
    ):
        with pytest.raises(ValueError, match=complaint):
            learnphy.simulate(*arguments)
