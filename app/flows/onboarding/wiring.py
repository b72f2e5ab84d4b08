from typing import Any

from app.flows.onboarding.resource import ONBOARDINGS
from app.flows.onboarding.views import OnboardingApi, OnboardingView
from app.foundation.crud.install import install


def register(appbuilder: Any) -> None:
    install(appbuilder, ONBOARDINGS, OnboardingView, OnboardingApi)
