import smtplib
import ssl
from contextlib import suppress
from email.message import EmailMessage

from config import SmtpServer

_TIMEOUT_SECONDS = 20


def deliver(server: SmtpServer, message: EmailMessage) -> None:
    if server.security == "tls":
        connection: smtplib.SMTP = smtplib.SMTP_SSL(
            server.host, server.port, timeout=_TIMEOUT_SECONDS, context=ssl.create_default_context()
        )
    else:
        connection = smtplib.SMTP(server.host, server.port, timeout=_TIMEOUT_SECONDS)
    try:
        if server.security == "starttls":
            connection.starttls(context=ssl.create_default_context())
        if server.user:
            connection.login(server.user, server.password)
        connection.send_message(message)
        # The mail is accepted by now: a failed goodbye must not make it go twice.
        with suppress(OSError):
            connection.quit()
    finally:
        connection.close()


def is_permanent(error: OSError) -> bool:
    """Only a refusal of this recipient or message. A wrong password may be mended before the next try."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return all(code >= 500 for code, _text in error.recipients.values())
    return isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500
