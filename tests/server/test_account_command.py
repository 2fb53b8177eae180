import os
import tempfile
from pathlib import Path

import pytest

from edge.cli import main
from edge.server.certificate import tls_context
from tests.server.site import PASSWORD


@pytest.fixture
def account(site, capsys):
    def run(*words, data_dir=site.data_dir):
        code = main(["account", *words, "--data-dir", str(data_dir)])
        output = capsys.readouterr()
        return code, output.out + output.err

    return run


def test_invite_reset_and_remove_act_on_a_running_appliance(site, account):
    def join(printed):
        form = {"code": printed.splitlines()[0], "name": "Ada", "password": PASSWORD}
        return client.post("/api/v1/join", json=form).status_code

    client = site.visitor()
    assert join(account("invite", "clinician")[1]) == 200
    assert account("list") == (0, "clinician   Ada\n")
    printed = account("reset", "Ada")[1]
    assert client.get("/api/v1/status").status_code == 401
    assert join(printed) == 200
    assert account("remove", "Ada")[0] == 0
    assert client.get("/api/v1/status").status_code == 401
    log = account("log")[1].splitlines()
    assert len(log) == 5
    assert log[-1].split("\t")[1:] == ["device", "", "removed an account", "Ada"]


def test_the_code_comes_with_the_fingerprint_to_check(site, account):
    tls_context(site.settings, site.data_dir)
    assert account("invite", "technician")[1].splitlines()[-1].count(":") == 31


def test_mistakes_get_one_line(site, account):
    for code, text in (account("reset", "Nobody"), account("list", data_dir=site.data_dir / "no")):
        assert code == 1
        assert len(text.splitlines()) == 1


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_under_sudo_the_files_belong_to_the_daemons_user(account):
    with tempfile.TemporaryDirectory() as folder:  # tmp_path is closed to other users
        os.chown(folder, 12345, 12345)
        assert account("invite", "clinician", data_dir=folder)[0] == 0
        assert [path.stat().st_uid for path in Path(folder).rglob("*")] == [12345] * 3
    assert os.geteuid() == 0
