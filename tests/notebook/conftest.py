import pytest
from shell_driver import open_shell, reference_declarations


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """IPython with the magics loaded, working in an empty folder."""
    monkeypatch.chdir(tmp_path)
    with open_shell(tmp_path) as opened:
        opened.run("%load_ext hamilcar_nb")
        yield opened


@pytest.fixture
def gr_shell(shell):
    shell.run(reference_declarations("gr.ham"), cell_id="gr")
    return shell
