from strikepit import private

private.put_on_path()
