from jupyter_client.manager import run_kernel
from shell_driver import reference_declarations

PATIENCE_SECONDS = 300


def test_interrupting_a_long_cell_in_a_real_kernel_keeps_the_theory(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    interrupted = []

    def interrupt_at_the_first_progress_bar(message):
        if "<progress" in message["content"].get("data", {}).get("text/html", "") and not interrupted:
            interrupted.append(True)
            client.parent.interrupt_kernel()

    def run(code):
        hook = interrupt_at_the_first_progress_bar
        return client.execute_interactive(code, output_hook=hook, stop_on_error=False, timeout=PATIENCE_SECONDS)[
            "content"
        ]

    with run_kernel(startup_timeout=PATIENCE_SECONDS) as client:
        run("%load_ext hamilcar_nb")
        long_cell = "\n".join(f"poisson {{H1[f{k}], H1[s{k}]}}" for k in range(100))
        reply = run(f"{reference_declarations('two_loop.ham')}\n{long_cell}")
        assert reply["traceback"] == ["Interrupted. The theory is as it was before this cell."]
        untouched = run("theory = %theory\nassert 'H1' not in [entry.text for entry in theory.palette()]")
        assert untouched["status"] == "ok"
        assert run(reference_declarations("two_loop.ham"))["status"] == "ok"
        assert run("assert theory.check('{H0[f], H0[s]} = H_i[f D^i s - s D^i f]').holds")["status"] == "ok"
