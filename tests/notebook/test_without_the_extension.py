import json

from lab_driver import LOAD, expect_typeset, needs_browser, notebook_of, open_lab
from playwright.sync_api import expect
from shell_driver import reference_declarations


@needs_browser
def test_results_the_inspector_and_the_builder_work_without_the_extension(tmp_path):
    settings = tmp_path / "config" / "labconfig" / "page_config.json"
    settings.parent.mkdir(parents=True)
    settings.write_text(json.dumps({"disabledExtensions": {"hamilcar-nb": True}}))
    cells = [LOAD, reference_declarations("gr.ham"), "%%poisson\n{H[f], H[s]} = 0", "%classify", "%ansatz"]
    with open_lab(tmp_path) as lab:
        lab.run("plain.ipynb", notebook_of(*cells))
        lab.press("Suggest")
        expect(lab.find(".hamilcar-shapes")).to_contain_text("2 contractions")
        lab.press("Solve")
        expect_typeset(lab.find(".hamilcar-answer"))
        lab.press("Make cell")
        expect(lab.find(".hamilcar-cell-source")).to_be_visible()
        lab.find(".hamilcar-box label").last.click()
        expect(lab.find(".hamilcar-panel:visible")).to_contain_text("3 independent components")
        for index in (2, 1):
            lab.cell(index).scroll_into_view_if_needed()
            expect_typeset(lab.cell(index).locator(".jp-RenderedLatex"))
        expect(lab.find(".hamilcar-result, mjx-merror")).to_have_count(0)

        saved = lab.notebook()
        lab.command("notebook:clear-all-cell-outputs")
        lab.open("untrusted.ipynb", saved, kernel=False)
        expect_typeset(lab.find(".hamilcar-unstyled"))
        expect(lab.find(".hamilcar-unstyled")).to_contain_text("first class")
        expect(lab.find(".hamilcar-matrix")).to_be_hidden()
        assert lab.errors == []
