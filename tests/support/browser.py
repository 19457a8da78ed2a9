"""Playwright's assertions, for tests that must be collected even without it."""


def expect(target):
    from playwright import sync_api  # the `browser` fixture says what to do if it is missing

    return sync_api.expect(target)
