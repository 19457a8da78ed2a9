"""What the tests share. Some of it also runs without pytest, as `python -m support.NAME`."""

from strikepit import private

private.put_on_path()
