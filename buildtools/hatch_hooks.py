"""Makes a wheel self-contained: pinned dependencies, browser libraries and compiled catalogues."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface


class PinnedDependencies(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        metadata["dependencies"] = Path(self.root, "requirements/runtime.txt").read_text().splitlines()


class BuiltAssets(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name == "wheel":
            assets = runpy.run_path(str(Path(self.root, "buildtools/assets.py")))
            assets["fetch_libraries"]()
            assets["compile_translations"]()
