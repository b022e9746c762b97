import argparse

import pytest

from daemon import options
from daemon.config import Config


@pytest.mark.parametrize(
    ("may_read", "named", "driver"), [(True, False, "Ana"), (False, False, None), (False, True, "Ana")]
)
def test_only_an_installed_config_that_this_user_may_not_read_gives_way_to_the_defaults(
    tmp_path, monkeypatch, caplog, may_read, named, driver
):
    (path := tmp_path / "config.yaml").write_text("driver: Ana")
    monkeypatch.setattr(options, "SYSTEM_CONFIG", path)
    monkeypatch.setattr(options.os, "access", lambda *_: may_read)
    assert options.config_or_defaults(argparse.Namespace(config=path if named else None)) == Config(driver=driver)
    assert ("Using the defaults" in caplog.text) == (driver is None)


def test_the_offices_service_finds_its_database_though_its_user_has_no_home(monkeypatch, tmp_path):
    monkeypatch.delenv("XDG_STATE_HOME")
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    assert options.fleet_file() == tmp_path / "fleet.db"
