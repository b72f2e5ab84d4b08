from typing import Any

from flask import current_app

from app.console.monitoring.metrics import start_counting
from app.console.monitoring.views import MonitoringView


def register(appbuilder: Any) -> None:
    appbuilder.add_view_no_menu(MonitoringView)
    if current_app.config["PARAF"].metrics_token:
        start_counting()
