"""The system that is being changed. Each change is printed, and a dry run does no more than that."""

import contextlib
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

from daemon.errors import UserError
from daemon.install import layout
from daemon.options import SYSTEM_CONFIG


class Target:
    """Paths are given as the system itself sees them, whatever `root` is."""

    def __init__(self, root: Path, dry_run: bool) -> None:
        self.root, self.dry_run = root.resolve(), dry_run

    @property
    def is_this_system(self) -> bool:
        return self.root == Path("/")

    @property
    def is_running(self) -> bool:
        """Whether its services can be started now."""
        return self.is_this_system and layout.systemd_is_running()

    @property
    def config(self) -> Path | None:
        """The place of its config, if it has one. A link that leads out of an image leads to this machine's files."""
        place = self.place_of(SYSTEM_CONFIG)
        return place if os.path.exists(place) and Path(os.path.realpath(place)).is_relative_to(self.root) else None

    def place_of(self, path: Path) -> Path:
        place = self.root / path.relative_to("/")
        # An absolute link in a mounted image leads to the machine that has mounted it.
        if not Path(os.path.realpath(place.parent)).is_relative_to(self.root):
            raise UserError(f"{place.parent} leads out of {self.root}; make that link relative")
        return place

    def has(self, path: Path) -> bool:
        return os.path.lexists(self.place_of(path))

    def read(self, path: Path) -> bytes | None:
        """None unless it is a plain file that can be read."""
        place = self.place_of(path)
        with contextlib.suppress(OSError):
            return None if place.is_symlink() else place.read_bytes()
        return None

    def write(self, path: Path, content: bytes, mode: int = 0o644) -> None:
        if self.read(path) == content:
            return
        place = self.place_of(path)
        if not self._announce("write", place):
            return
        # Atomic, even across a power cut.
        draft = place.with_name(f".{place.name}.new")
        with _as_user_error(place):
            _make_folder(place.parent)
            draft.unlink(missing_ok=True)
            with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                os.fchmod(file.fileno(), mode)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(place)

    def link(self, path: Path, to: Path) -> None:
        """Make or redirect a link. Any other file of that name is the user's, and stays."""
        place = self.place_of(path)
        if place.is_symlink() and place.readlink() == to:
            return
        if self.has(path) and not place.is_symlink():
            print(f"keep {place}, which is not a link")
        elif self._announce("link", f"{place} -> {to}"):
            with _as_user_error(place):
                _make_folder(place.parent)
                place.unlink(missing_ok=True)
                place.symlink_to(to)

    def remove(self, path: Path) -> None:
        place = self.place_of(path)
        if self.has(path) and self._announce("remove", place):
            with _as_user_error(place):
                place.unlink()

    def make_users(self, listed_in: Path) -> None:
        if self.is_this_system:
            self.run("systemd-sysusers", str(listed_in))
        elif os.geteuid() == 0 and shutil.which("systemd-sysusers"):
            self.run("systemd-sysusers", f"--root={self.root}", listed_in.name)
        else:
            print(f"The user {listed_in.stem} is not made yet; run 'sudo systemd-sysusers' on that system.")

    def ask(self, *command: str) -> str | None:
        """What a command that changes nothing prints. None if it fails."""
        try:
            return subprocess.run(command, check=True, capture_output=True, text=True, errors="replace").stdout
        except (OSError, subprocess.CalledProcessError):
            return None

    def run(self, *command: str) -> None:
        if failure := self.attempt(*command):
            raise UserError(f"'{shlex.join(command)}' failed ({failure}); fix that, and install again")

    def attempt(self, *command: str) -> str | None:
        """Run a command. Returns why it failed, if it did."""
        if not self._announce("run", shlex.join(command)):
            return None
        try:
            result = subprocess.run(command, capture_output=True, text=True, errors="replace")
        except OSError as error:
            return str(error.strerror)
        return (result.stderr.strip() or f"exit code {result.returncode}") if result.returncode else None

    def _announce(self, verb: str, what: object) -> bool:
        """Returns whether to go ahead."""
        print(f"{'would ' * self.dry_run}{verb} {what}", flush=True)
        return not self.dry_run


def _make_folder(folder: Path) -> None:
    """Readable by the services, whatever the installer's umask is."""
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir()
        folder.chmod(0o755)


@contextlib.contextmanager
def _as_user_error(place: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "run it with sudo" if isinstance(error, PermissionError) else "check the disk and that path"
        raise UserError(f"cannot change {place}: {error.strerror}; {cure}") from None
