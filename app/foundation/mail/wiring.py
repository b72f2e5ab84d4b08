from flask import current_app
from flask_appbuilder import AppBuilder

from app.foundation.core.jobs import add_job
from app.foundation.mail.outbox import mail_is_on, send


def register(appbuilder: AppBuilder) -> None:
    current_app.add_template_global(mail_is_on)
    add_job("mail.send", send)
