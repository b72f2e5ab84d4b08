from typing import Any

from app.crud.install import install
from app.onboarding.resource import ONBOARDINGS
from app.onboarding.views import OnboardingApi, OnboardingView


def register(appbuilder: Any) -> None:
    install(appbuilder, ONBOARDINGS, OnboardingView, OnboardingApi)
