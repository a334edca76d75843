"""While a wheel is built, compile the optional kernel. Without a C compiler the wheel is pure Python."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        builder = runpy.run_path(str(Path(self.root, "hamilcar_nb", "kernel", "build.py")))
        try:
            module = builder["build"]()
        except builder["BuildError"] as error:
            self.app.display_warning(f"The optional kernel was not compiled: {error}")
            return
        build_data["artifacts"].append(f"/hamilcar_nb/kernel/{module.name}")
        build_data.update(pure_python=False, infer_tag=True)
