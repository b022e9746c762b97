import pytest

from training.blinks import fit
from vision.driver.blinking import shipped_weights


def test_the_shipped_weights_are_what_the_script_fits(data):
    assert fit(sorted(data.glob("blinks/*_mediapipe.csv"))) == pytest.approx(shipped_weights()["ratio"], abs=0.02)
