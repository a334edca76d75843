/** Inserts the ansatz builder's %%findalgebra cell below it. A widget alone can only show the text. */

import { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { INotebookTracker, Notebook } from '@jupyterlab/notebook';

function insertBelow(notebook: Notebook, builder: Element, source: string): void {
  const index = notebook.widgets.findIndex(cell => cell.node.contains(builder));
  const next = notebook.widgets[index + 1]?.model.sharedModel.getSource();
  if (index >= 0 && next !== source) {
    notebook.model?.sharedModel.insertCell(index + 1, { cell_type: 'code', source, metadata: { trusted: true } });
  }
}

export const builderPlugin: JupyterFrontEndPlugin<void> = {
  id: 'hamilcar-nb:builder',
  description: "Inserts the ansatz builder's cell into the notebook.",
  autoStart: true,
  requires: [INotebookTracker],
  activate: (_app, tracker: INotebookTracker) => {
    document.addEventListener('click', ({ target }) => {
      const builder = target instanceof Element && target.closest('.hamilcar-make-cell')?.closest('.hamilcar-builder');
      if (!builder) return;
      const source = builder.querySelector('.hamilcar-cell-source pre')?.textContent;
      const panel = tracker.find(candidate => candidate.node.contains(builder));
      if (panel && source?.startsWith('%%findalgebra')) insertBelow(panel.content, builder, source);
    });
  }
};
