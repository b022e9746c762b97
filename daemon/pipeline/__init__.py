"""Observations in, messages out. It reads no clock and does no I/O, so a live run and a replay are the same.

This program analyses a video:

```python
import sys
from pathlib import Path

from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from vision.tracker import Tracker
from vision.video import VideoFile

config, messages = Config(), []
tracker = Tracker(config.vision)
pipeline = Pipeline(config, InlineForecasting(config.forecast), messages.append)
for frame in VideoFile(Path(sys.argv[1])):
    pipeline.observe(tracker.observe(frame.t, frame.data))
pipeline.finish()
for message in messages:
    if message["topic"] == "alert" and message["active"]:
        print(message["t"], message["kind"])
```
"""

from daemon.pipeline.status import Surroundings
from daemon.pipeline.wiring import Pipeline

__all__ = ["Pipeline", "Surroundings"]
