/**
 * Keeps the constraint inspector clickable in a notebook that is not trusted.
 *
 * The inspector is plain HTML, driven by radio buttons and its own style sheet. JupyterLab strips the sheet
 * and the buttons' names from untrusted output, so the extension carries the sheet and makes the selection.
 */

import { JupyterFrontEndPlugin } from '@jupyterlab/application';

function select(choice: HTMLInputElement): void {
  const inspector = choice.closest('.hamilcar-inspector')!;
  for (const other of inspector.querySelectorAll('input')) other.checked = other === choice;
  for (const part of inspector.querySelectorAll('label, .hamilcar-panel')) {
    part.classList.toggle('hamilcar-open', part.classList.contains(`hamilcar-item-${choice.value}`));
  }
}

export const inspectorPlugin: JupyterFrontEndPlugin<void> = {
  id: 'hamilcar-nb:inspector',
  description: 'Keeps the constraint inspector clickable in untrusted notebooks.',
  autoStart: true,
  activate: () => {
    document.addEventListener('click', ({ target }) => {
      const choice = target instanceof Element && target.closest('.hamilcar-inspector label')?.querySelector('input');
      if (choice) select(choice);
    });
  }
};
