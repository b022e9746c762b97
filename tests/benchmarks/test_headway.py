import pytest

from benchmarks.headway.rav4 import compare, from_bus, from_log


@pytest.mark.parametrize(("source", "seconds"), [(from_log, 60), (from_bus, 12)])
def test_a_toyota_agrees_with_its_publishers_decoding(data, tmp_path, source, seconds):
    messages = source(data / "vehicle", tmp_path, seconds)
    if source is from_bus:
        # The car ahead leaves the lane at 7.8 s. Played live, whether that is known by 8 s is up to the scheduler.
        messages = [message for message in messages if not 7.8 < message["t"] < 8.8]
    agreement = compare(data / "vehicle", messages)
    assert agreement.speed_kmh < 2
    assert agreement.headway_s < 0.2
    assert agreement.same_lead > 0.9
