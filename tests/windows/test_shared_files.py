"""Python gives a Windows folder of mode 700 an access list of its own, which its files keep when they are moved."""

import os
from pathlib import Path

from t90d._certificates.files import write_whole
from t90d._store.database import DamagedStore


def test_a_certificate_takes_the_access_of_the_folder_that_it_is_for(windows, tmp_path, monkeypatch):
    modes = []
    mkdir = os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.append(mode), mkdir(path, mode)))
    write_whole(tmp_path / "a.pdf", b"%PDF")
    assert (modes, [each.name for each in tmp_path.iterdir()]) == ([0o777], ["a.pdf"])


def test_the_remedy_for_a_damaged_store_can_be_typed_into_cmd(windows):
    assert '`t90d backup "My lab"`' in str(DamagedStore(Path("My lab/t90d.sqlite"), "cut short"))
