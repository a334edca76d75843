"""Tasks for the tests of parallel work, in a module that workers can import quickly."""

import os
import time
from pathlib import Path

from hamilcar_nb.parallel import Workers


def square(number):
    return number * number


def refuse(number):
    raise KeyError(number)


def die(_):
    os._exit(1)


def die_once(task):
    folder, number = task
    if number == 2 and not Path(folder, "died").exists():
        Path(folder, "died").touch()
        os._exit(1)
    return number


def sign_in_and_sleep(folder):
    Path(folder, str(os.getpid())).touch()
    time.sleep(600)


def default_jobs(_):
    return Workers().jobs


def analyse(source):
    from hamilcar_nb import Theory

    return [result.to_json() for result in Theory(source).results if hasattr(result, "holds")]
