"""tx, rx and doctor on real drivers, with stand-ins for the hardware."""

import json
import re
import signal

import numpy as np
import pytest
from radios import USRP
from support import wait_until

TRANSCEIVERS = {
    "plutosdr": "driver=plutosdr",
    "lime": "driver=lime",
    "bladerf": "driver=bladerf",
    "b210": USRP,
}
RADIOS = {"hackrf": "driver=hackrf", **TRANSCEIVERS}
LOWEST_GAIN = {"hackrf": 0, "plutosdr": 0, "lime": -12, "bladerf": -24, "b210": 0}


def given(bench, rng, size):
    (bench.folder / "in").write_bytes(data := rng.bytes(size))
    return data


def arrived(bench):
    return (bench.folder / "out").read_bytes()


@pytest.mark.parametrize("size", [1, 300_000])
def test_a_hackrf_sends_and_an_rtl_sdr_with_another_clock_receives(size, bench, rng):
    data = given(bench, rng, size)
    with bench.start("rx --device driver=rtlsdr --freq 433.9M -o out --json", RTLSDR_PPM=25) as far:
        wait_until(lambda: bench.values("rtlsdr", "start_rx"))
        said = bench.run("tx in --device driver=hackrf --freq 433.9M").stderr
        heard = json.loads(bench.finish(far).stdout)
    assert arrived(bench) == data
    assert heard["frequency_offset"] == pytest.approx(-25e-6 * 433.9e6 / 500e3, abs=5e-4)
    assert (heard["overflows"], heard["clipping"]) == (0, 0)
    assert "433.9 MHz, 8 MS/s, 500 kBd, bandwidth 1.75 MHz, gain 0 dB (the lowest" in said
    assert bench.values("hackrf", "start_tx") == [0] and not any(bench.values("hackrf", "amp"))
    assert bench.is_closed("hackrf") and bench.is_closed("rtlsdr")


def test_ppm_and_lo_offset_leave_the_signal_on_its_frequency(bench, rng):
    data = given(bench, rng, 3000)
    rates = "--sample-rate 4M --symbol-rate 500k"
    bench.run(f"tx in --device driver=hackrf --freq 1.2G --lo-offset 1M {rates}")
    ((oscillator, rate, samples),) = bench.tapes()
    power = np.abs(np.fft.fft(samples)) ** 2
    centre = np.fft.fftfreq(len(samples), 1 / rate) @ power / power.sum()
    assert oscillator == 1.201e9 and oscillator + centre == pytest.approx(1.2e9, abs=1e4)
    listen = "rx --device driver=rtlsdr --freq 1.2G -o out --json --timeout 1.5"
    bench.run(listen, status=1, RTLSDR_PPM=70)
    done = bench.run(f"{listen} --ppm 70 --lo-offset -400k --timeout 20", RTLSDR_PPM=70)
    assert arrived(bench) == data and abs(json.loads(done.stdout)["frequency_offset"]) < 1e-3


@pytest.mark.parametrize("radio", TRANSCEIVERS)
def test_a_file_crosses_at_the_defaults(radio, bench, rng):
    data, device = given(bench, rng, 60_000), f"--device {RADIOS[radio]} --freq 868M"
    sent = json.loads(bench.run(f"tx in {device} --json").stdout)
    assert bench.values(radio, "start_tx") == [LOWEST_GAIN[radio]]
    assert bench.values(radio, "stop_tx") == [0], "buffers were still queued"
    assert bench.values(radio, "tx_bandwidth")[-1] <= (5e6 if radio == "lime" else 1e6)
    # Only the padding of each burst's last buffer is added, and no flush.
    assert len(bench.tapes()[0][2]) <= sent["samples"] + 4096 * (sent["bursts"] + 1)
    assert sent["samples"] < 2 * 9200 * sent["bursts"]
    bench.run(f"rx {device} -o out")
    assert arrived(bench) == data and bench.is_closed(radio)


@pytest.mark.parametrize(
    ("radio", "flags", "cause"),
    [
        ("b210", "--freq 433.9", "out of range.*Did you mean 433.9M"),
        ("hackrf", "--freq 433.9", "out of range"),
        ("plutosdr", "--freq 144M", "144 MHz was not accepted: the radio is at 2.45 GHz"),
        ("plutosdr", "--freq 1G --gain -80", "-80 dB is out of range: it must be 0 dB to 89 dB"),
        ("b210", "--freq 1G --gain 95", "out of range"),
        ("hackrf", "--freq 1G --sample-rate 2.5M", "out of range"),
        ("hackrf", "--freq 1G --symbol-rate 9600", "no sample rate works"),
        ("lime", "--freq 1G --antenna LNAW", "no transmit antenna 'LNAW': it has NONE, BAND1"),
        ("lime", "--freq 1G --bandwidth 1M", "out of range"),
        ("bladerf", "--freq 1G --sample-rate 1M --lo-offset 400k", "does not fit"),
        ("hackrf", "--freq 1G --code aic --feedback-freq 1.1G", "half duplex.*--feedback-device"),
    ],
)
def test_a_bad_setting_is_refused_before_any_sample(radio, flags, cause, bench, rng):
    given(bench, rng, 10)
    assert re.search(cause, bench.run(f"tx in --device {RADIOS[radio]} {flags}", 2).stderr)
    assert not bench.values(radio, "start_tx") and bench.is_closed(radio)


def test_a_gain_between_steps_is_not_rounded_up(bench, rng):
    given(bench, rng, 10)
    assert "gain 10 dB" in bench.run("tx in --device driver=bladerf --freq 1G --gain 10.6").stderr
    assert bench.values("bladerf", "start_tx") == [10]
    assert "cannot transmit" in bench.run("tx in --device driver=rtlsdr --freq 1G", 2).stderr


@pytest.mark.parametrize(
    ("radio", "number"),
    [("hackrf", signal.SIGHUP), ("plutosdr", signal.SIGTERM), ("b210", signal.SIGINT)],
)
def test_a_signal_closes_the_device(radio, number, bench, rng):
    given(bench, rng, 1000)
    with bench.start(f"tx in --device {RADIOS[radio]} --freq 1G --gain 9 --repeat 99999") as near:
        wait_until(lambda: any(len(tape[2]) for tape in bench.tapes()))
        near.send_signal(number)
        assert "Sent" not in bench.finish(near, 130).stderr
    assert bench.values(radio, "stop_tx") and bench.is_closed(radio)
    assert bench.values(radio, "tx_gain")[-1] == 0


def test_each_direction_has_its_own_gain_and_antenna(bench, rng):
    data = given(bench, rng, 20_000)
    link = "--code aic --device driver=lime --freq 868M --feedback-freq 915M"
    with bench.start(f"rx -o out {link} --gain 21 --antenna LNAL --tx-antenna BAND2") as far:
        wait_until(lambda: bench.values("lime", "start_rx"))
        assert bench.values("lime", "start_rx") == [21] and bench.values("lime", "rx_antenna=LNAL")
        bench.run(f"tx in {link} --gain -9 --rx-gain 26")
        bench.finish(far)
    assert arrived(bench) == data and bench.values("lime", "tx_antenna=BAND2")
    assert bench.values("lime", "start_tx") == [-12, -9]
    assert bench.values("lime", "start_rx") == [21, 26]


def test_a_receive_gain_leaves_the_feedback_radios_amplifier_off(bench):
    radios = "--device driver=plutosdr --feedback-device driver=hackrf --feedback-freq 915M"
    bench.run(f"rx -o out --code aic {radios} --freq 868M --gain 60 --timeout 0.3", 1)
    assert bench.values("hackrf", "start_tx") == [0] and not any(bench.values("hackrf", "amp"))


def test_rx_warns_of_clipping_and_overflows(bench, rng):
    given(bench, rng, 30_000)
    bench.run("tx in --device driver=plutosdr --freq 433.9M --gain 10")
    listen = "rx --device driver=rtlsdr --freq 433.9M -o out --gain 49 --timeout 1.5 --json"
    with bench.start(listen, RTLSDR_FLOOD=400) as far:
        out, said = far.communicate(timeout=60)
    assert "clipping" in said and "overflowed" in said
    assert json.loads(out)["overflows"] >= 1 and json.loads(out)["clipping"] > 0.01


def test_a_recording_has_no_symbol_rate_that_was_not_given(bench, rng):
    data = given(bench, rng, 3000)
    bench.run("tx in --device driver=plutosdr --freq 433.9M --symbol-rate 200k")
    bench.run(
        "rx --device driver=rtlsdr --freq 433.9M --sample-rate 2.4M --record 0.5 -o a.sigmf-meta"
    )
    assert "symbol_rate" not in (bench.folder / "a.sigmf-meta").read_text()
    bench.run("rx a.sigmf-meta -o out")
    assert arrived(bench) == data


@pytest.mark.parametrize(
    ("radio", "shown"),
    [
        ("hackrf", ["half duplex", "1 MHz to 7.25 GHz", "TX/RX", "0 dB to 61 dB"]),
        ("rtlsdr", ["receive only", "900.001 kS/s to 3.2 MS/s"]),
        ("lime", ["full duplex", "LNAH, LNAL, LNAW", "BAND1"]),
        ("b210", ["full duplex", "70 MHz to 6 GHz", "0 dB to 89.75 dB"]),
    ],
)
def test_doctor_shows_a_radio_and_never_transmits(radio, shown, bench):
    device = RADIOS.get(radio, f"driver={radio}")
    out = bench.run(f"doctor --device {device} --gain 30", AIR_NOISE=0.05).stdout
    assert all(text in out for text in shown), out
    floor = float(re.search(r"noise floor +(\S+) dBFS", out)[1])
    assert floor == pytest.approx(20 * np.log10(0.05) + 5, abs=0.3)
    assert "0.000% of the samples" in out and not bench.tapes() and bench.is_closed(radio)
