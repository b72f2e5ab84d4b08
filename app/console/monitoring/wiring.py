from flask import current_app
from flask_appbuilder import AppBuilder

from app.console.monitoring.metrics import start_counting
from app.console.monitoring.views import MonitoringView


def register(appbuilder: AppBuilder) -> None:
    appbuilder.add_view_no_menu(MonitoringView)
    if current_app.config["PARAF"].metrics_token:
        start_counting()
