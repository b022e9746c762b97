"""The sensors' modes are those that `rpicam-hello --list-cameras` prints for them."""

import pytest

from vision.camera import rpicam
from vision.settings import CameraSettings

LISTING = """Available cameras
-----------------
0 : imx708_wide_noir [4608x2592 10-bit RGGB] (/base/axi/pcie@1000120000/rp1/i2c@88000/imx708@1a)
    Modes: 'SRGGB10_CSI2P' : 1536x864 [120.13 fps - (768, 432)/3072x1728 crop]
                             2304x1296 [56.03 fps - (0, 0)/4608x2592 crop]
                             4608x2592 [14.35 fps - (0, 0)/4608x2592 crop]

1 : imx219 [3280x2464] (/base/soc/i2c0mux/i2c@1/imx219@10)
    Modes: 'SRGGB10_CSI2P' : 640x480 [206.65 fps - (1000, 752)/1280x960 crop]
                             1640x1232 [41.85 fps - (0, 0)/3280x2464 crop]
                             1920x1080 [47.57 fps - (680, 692)/1920x1080 crop]
                             3280x2464 [21.19 fps - (0, 0)/3280x2464 crop]
           'SRGGB8' : 640x480 [206.65 fps - (1000, 752)/1280x960 crop]
                      1640x1232 [83.70 fps - (0, 0)/3280x2464 crop]

2 : ov5647 [2592x1944 10-bit GBRG] (/base/soc/i2c0mux/i2c@1/ov5647@36)
    Modes: 'SGBRG10_CSI2P' : 640x480 [58.92 fps - (16, 0)/2560x1920 crop]
                             1296x972 [46.34 fps - (0, 0)/2592x1944 crop]
                             1920x1080 [32.81 fps - (348, 434)/1928x1080 crop]

3 : imx477 [4056x3040] (/base/soc/i2c0mux/i2c@1/imx477@1a)
    Modes: 'SRGGB10_CSI2P' : 1332x990 [120.05 fps - (696, 528)/2664x1980 crop]
           'SRGGB12_CSI2P' : 2028x1080 [50.03 fps - (0, 440)/4056x2160 crop]
                             2028x1520 [40.01 fps - (0, 0)/4056x3040 crop]
                             4056x3040 [10.00 fps - (0, 0)/4056x3040 crop]
"""


@pytest.mark.parametrize(
    ("number", "settings", "asked"),
    [
        (0, {}, "--mode 2304:1296:10 --width 864 --height 486 --framerate 30 --lens-position 1.43"),
        (
            0,
            {"fps": 10, "focus_m": 0.5},
            "--mode 2304:1296:10 --width 864 --height 486 --framerate 10 --lens-position 2.00",
        ),
        (0, {"fps": 120}, "--mode 1536:864:10 --width 864 --height 486"),
        (1, {}, "--mode 1640:1232:10 --width 640 --height 480"),
        (1, {"fps": 60}, "--mode 1640:1232:8 --width 640 --height 480"),
        (1, {"width": 1920, "height": 1080}, "--mode 1640:1232:10 --width 1640 --height 1232"),
        (2, {}, "--mode 1296:972:10 --width 640 --height 480"),
        (2, {"fps": 120}, "--mode 640:480:10 --width 640 --height 480"),
        (3, {}, "--mode 2028:1520:12 --width 640 --height 480"),
        (4, {}, "--nopreview --width 640 --height 480 --framerate 30 --lens-position 1.43"),
    ],
)
def test_the_widest_view_that_keeps_the_rate_is_asked_for_in_its_own_shape(monkeypatch, number, settings, asked):
    monkeypatch.setattr(rpicam.shutil, "which", lambda name: name)
    assert asked in " ".join(rpicam.video_command(number, CameraSettings(**settings), LISTING))
