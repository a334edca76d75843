"""Set up a private environment in .venv, then open the GR notebook or run the tests.

python3 start.py lab [options for JupyterLab]
python3 start.py test [options for pytest]
python3 start.py install [EXTRA ...]
"""

# This file must parse on any Python 3, so that an old one gets advice and not a SyntaxError.
import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
STAMP = ENVIRONMENT / "hamilcar-installed.txt"
BUILD_INPUTS = (
    "pyproject.toml",
    "labextension/package.json",
    "labextension/src/*",
    "labextension/style/*",
    "hamilcar_nb/notebook/*.css",
)


def fingerprint() -> str:
    """A digest of everything that an editable install copies or builds."""
    digest = hashlib.sha256(bytes(ROOT))
    for pattern in BUILD_INPUTS:
        for path in sorted(ROOT.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def set_up(command: "list[str]", advice: str) -> None:
    if subprocess.call(command, cwd=ROOT) != 0:
        sys.exit("Set-up failed. " + advice)


def install(extras: "list[str]") -> None:
    """Bring .venv up to date, which takes no time if it already is."""
    wanted = {fingerprint(), *extras}
    installed = set(STAMP.read_text().split()) if STAMP.exists() else set()
    if wanted <= installed:
        return
    print("Installing into", ENVIRONMENT, "(a minute or two, once)", flush=True)
    if not installed:
        set_up([sys.executable, "-m", "venv", str(ENVIRONMENT)], "On Debian or Ubuntu, install python3-venv.")
    target = ".[" + ",".join(extras) + "]" if extras else "."
    # Compiling every module of every dependency would double the wait; Python compiles those that get used.
    set_up(
        [PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "--editable", target],
        "It needs to reach PyPI and npm.",
    )
    STAMP.write_text("\n".join(sorted(wanted | installed if fingerprint() in installed else wanted)))


def run_module(arguments: "list[str]") -> int:
    os.chdir(ROOT)
    os.environ["PATH"] = str(SCRIPTS) + os.pathsep + os.environ.get("PATH", "")
    command = [PYTHON, "-m", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # So that Ctrl-C and other signals reach the program itself.
    return subprocess.call(command)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("hamilcar_nb needs Python 3.11 or newer, and this is " + sys.version.split()[0] + ".")
    action, *options = arguments or ["lab"]
    if action == "lab":
        install([])
        in_root_container = hasattr(os, "geteuid") and os.geteuid() == 0
        permission = ["--allow-root"] if in_root_container else []
        return run_module(["jupyterlab", "examples/general_relativity.ipynb", *permission, *options])
    if action == "test":
        install(["dask", "test"])
        return run_module(["pytest", *options])
    if action == "install":
        install(options)
        return 0
    print(__doc__)
    return 0 if action in ("-h", "--help") else 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
