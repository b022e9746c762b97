"""Reading QR codes off a terminal, as a phone would."""

import re

import cv2
import numpy as np

_HALVES = {" ": (0, 0), "▀": (255, 0), "▄": (0, 255), "█": (255, 255)}


def qr_codes_in(printed):
    """The text of each, on a dark terminal."""
    texts = []
    for drawing in re.findall(r"(?m)(?:^█[ ▀▄█]+\n)+", printed):
        halves = np.array([[_HALVES[letter] for letter in line] for line in drawing.splitlines()], np.uint8)
        picture = halves.transpose(0, 2, 1).reshape(-1, halves.shape[1]).repeat(8, 0).repeat(8, 1)
        texts.append(cv2.QRCodeDetectorAruco().detectAndDecode(picture)[0])
    return texts
