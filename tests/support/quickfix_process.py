"""`python quickfix_process.py SETTINGS`: a QuickFIX initiator, driven over stdin and stdout.

Each line in is a message to send, or `logout`. Each line out is a JSON pair: a callback and its
message.
"""

import json
import os
import sys

import quickfix


def tell(event, message=None):
    line = json.dumps([event, message.toString() if message else ""]) + "\n"
    os.write(1, line.encode())


class Application(quickfix.Application):
    def onCreate(self, session):  # noqa: N802
        self.session = quickfix.SessionID()
        self.session.fromString(session.toString())

    def onLogon(self, _):  # noqa: N802
        tell("logon")

    def onLogout(self, _):  # noqa: N802
        tell("logout")

    def toAdmin(self, message, _):  # noqa: N802
        tell("sent", message)

    def fromAdmin(self, message, _):  # noqa: N802
        tell("admin", message)

    def fromApp(self, message, _):  # noqa: N802
        tell("app", message)

    toApp = toAdmin  # noqa: N815


def main():
    settings, application = quickfix.SessionSettings(sys.argv[1]), Application()
    store, log = quickfix.FileStoreFactory(settings), quickfix.FileLogFactory(settings)
    # quickfix-tls's plain initiator never connects again once it has hung up. 1.15 has no other.
    kind = getattr(quickfix, "ThreadedSocketInitiator", quickfix.SocketInitiator)
    initiator = kind(application, store, settings, log)
    dictionary = quickfix.DataDictionary(settings.get().getString("DataDictionary"))
    initiator.start()
    version = application.session.getBeginString().getValue()
    transport = quickfix.DataDictionary("transport.xml") if "FIXT" in version else dictionary
    for line in sys.stdin:
        if line == "logout\n":
            quickfix.Session.lookupSession(application.session).logout()
            continue
        text = f"8={version}|9=0|{line.rstrip()}|10=000|".replace("|", "\x01")
        message = quickfix.Message(text, transport, dictionary, False)
        quickfix.Session.sendToTarget(message, application.session)
    os._exit(0)  # the binding can crash while it is taken apart


if __name__ == "__main__":
    main()
