from flask_appbuilder import AppBuilder

from app.flows.onboarding.resource import ONBOARDINGS
from app.flows.onboarding.views import OnboardingApi, OnboardingView
from app.foundation.crud.install import install


def register(appbuilder: AppBuilder) -> None:
    install(appbuilder, ONBOARDINGS, OnboardingView, OnboardingApi)
