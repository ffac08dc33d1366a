from types import SimpleNamespace

from rti.network import spinning


def test_a_spin_lasts_a_millisecond_where_the_monotonic_clock_is_coarse(monkeypatch):
    """As on Windows before Python 3.13. Each look takes 0.1 ms of a time that the test keeps."""
    looks = []
    clocks = SimpleNamespace(perf_counter=lambda: len(looks) / 10_000, monotonic=lambda: len(looks) // 156 * 0.0156)
    monkeypatch.setattr(spinning, "time", clocks)
    monkeypatch.setattr(spinning, "_give_way", lambda: None)
    assert not spinning.Spinner().spin(lambda: looks.append(None))
    assert len(looks) == 11
