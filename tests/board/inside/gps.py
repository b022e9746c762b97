"""gps.py PORT KMH runs on the board, as a receiver that drives north."""

import functools
import itertools
import operator
import sys
import time
import tty

port, kmh = sys.argv[1], float(sys.argv[2])
with open(port, "wb", 0) as receiver:
    tty.setraw(receiver)
    for second in itertools.count():
        # A minute of latitude is a nautical mile.
        knots, now = kmh / 1.852, time.gmtime()
        place = f"52{10 + knots * second / 3600:08.5f},N,00010.00000,E"
        clock, date = time.strftime("%H%M%S.00", now), time.strftime("%d%m%y", now)
        for fix in (
            f"GPGGA,{clock},{place},1,09,0.9,20.0,M,45.0,M,,",
            f"GPRMC,{clock},A,{place},{knots:.2f},0.0,{date},,,A",
        ):
            receiver.write(f"${fix}*{functools.reduce(operator.xor, fix.encode()):02X}\r\n".encode())
        time.sleep(1 - time.time() % 1)
