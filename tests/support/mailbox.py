import re
import socket
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller


class Mailbox:
    """A real SMTP server that keeps what it gets. `answers` are given, one each, before it accepts again."""

    def __init__(self, run_jobs=lambda: None, **options):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.run_jobs, self.messages, self.answers = run_jobs, [], []
        self.controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="localhost", **options
        )

    def __enter__(self):
        self.controller.start()
        return self

    def __exit__(self, *_error):
        self.controller.stop()

    async def handle_DATA(self, _server, _session, envelope):
        if self.answers:
            return self.answers.pop(0)
        self.messages.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"

    def take(self, address):
        """Lets the worker send, then takes out the mail for this address."""
        self.run_jobs()
        theirs = [message for recipients, message in self.messages if recipients == [address]]
        self.messages = [pair for pair in self.messages if pair[0] != [address]]
        return theirs


def text_in(message):
    return message.get_body(("plain",)).get_content()


def link_in(message):
    """The path of its first link."""
    return re.search(r"http://[^/\s]+(/\S*)", text_in(message))[1]
