"""The copy of the config that a service last started on."""

import contextlib
import hashlib
import logging
import os
import tempfile
from pathlib import Path

from daemon.config.loading import Loaded, load
from daemon.config.text import ConfigError, read_text

log = logging.getLogger(__name__)


class LastGood:
    """One service's copy of one config file. Disk errors are ignored."""

    def __init__(self, config_path: Path, service: str, folder: Path) -> None:
        self._config_path = config_path
        which = hashlib.sha256(os.fsencode(os.path.abspath(config_path))).hexdigest()[:8]
        self._copy = folder / f"last-good-{service}-{which}.yaml"

    def load(self) -> Loaded | None:
        try:
            # As if from the config's own place, where its relative paths start.
            return load(self._config_path, read_text(self._copy))
        except ConfigError:
            return None

    def save(self, text: str) -> None:
        with contextlib.suppress(ConfigError):
            if read_text(self._copy) == text:
                return
        try:
            self._copy.parent.mkdir(mode=0o750, parents=True, exist_ok=True)
            # Only its owner may read a temporary file, which suits the passwords in it.
            handle, unfinished = tempfile.mkstemp(dir=self._copy.parent, prefix=".last-good-")
            try:
                with open(handle, "wb") as file:
                    file.write(text.encode())
                    file.flush()
                    os.fsync(handle)
                os.replace(unfinished, self._copy)
            finally:
                Path(unfinished).unlink(missing_ok=True)
        except OSError as error:
            log.info("No copy of this config is kept in %s: %s", self._copy.parent, error.strerror)
