import pytest

from config import secrets
from config.checker import ValidationError, check
from config.schema import Venue


@pytest.fixture(autouse=True)
def no_secrets(monkeypatch):
    for name in (secrets.ADMIN_TOKEN, secrets.SESSION_PASSWORD):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(f"{name}_FILE", raising=False)


def gather(folder, *sessions):
    return secrets.gather(check({"session": list(sessions)}, Venue), folder)


def test_each_source_of_a_password(tmp_path, monkeypatch):
    (tmp_path / "c").write_bytes("third\r\n".encode("utf-16"))
    (tmp_path / "token").write_text("\ufefftoken\n")
    monkeypatch.setenv("B_PASSWORD", "second")
    monkeypatch.setenv("STRIKEPIT_SESSION_PASSWORD", "common")
    monkeypatch.setenv("STRIKEPIT_ADMIN_TOKEN_FILE", str(tmp_path / "token"))
    found = gather(
        tmp_path,
        {"comp_id": "A", "password": "first"},
        {"comp_id": "B", "password_env": "B_PASSWORD"},
        {"comp_id": "C", "password_file": "c"},
        {"comp_id": "D"},
    )
    assert found.passwords == {b"A": b"first", b"B": b"second", b"C": b"third", b"D": b"common"}
    assert (found.guest_password, found.admin_token) == (b"common", b"token")
    assert "first" not in repr(found)


@pytest.mark.parametrize("content", ["", "two\nlines", "x" * (secrets.MAX_SECRET + 1)], ids=len)
def test_a_file_that_is_no_secret_never_leaves_a_session_open(tmp_path, content):
    (tmp_path / "secret").write_text(content)
    with pytest.raises(ValidationError, match="must hold the secret alone"):
        gather(tmp_path, {"comp_id": "A", "password_file": "secret"})


def test_a_missing_source_is_named(tmp_path):
    with pytest.raises(ValidationError, match=r'password_env = "NOT_SET": set that variable'):
        gather(tmp_path, {"comp_id": "A", "password_env": "NOT_SET"})
    with pytest.raises(ValidationError, match=r"session\[1\].password_file .* cannot be read"):
        gather(tmp_path, {"comp_id": "A", "password_file": "absent"})
