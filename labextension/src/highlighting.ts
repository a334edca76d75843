/** Highlighting of .ham files, and of cells whose first line is one of our magics. */

import { LanguageSupport } from '@codemirror/language';
import { Compartment, EditorState, Extension, Prec } from '@codemirror/state';
import { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { EditorExtensionRegistry, IEditorExtensionRegistry, IEditorLanguageRegistry } from '@jupyterlab/codemirror';

import { bracketIcon } from './icon';
import { notation, wolfram } from './languages';

const MIME_TYPE = 'text/x-hamilcar';

const NOTATION_CELL = Prec.highest(notation);
const WOLFRAM_CELL = Prec.highest(wolfram);
const OTHER_CELL: Extension = [];

function languageFor(firstLine: string): Extension {
  if (/^%%(theory|poisson|check|findalgebra)\b/.test(firstLine)) return NOTATION_CELL;
  return /^%%xact\b/.test(firstLine) ? WOLFRAM_CELL : OTHER_CELL;
}

function followFirstLine(source: string): Extension {
  const language = new Compartment();
  return [
    language.of(languageFor(source)),
    EditorState.transactionExtender.of(transaction => {
      const wanted = languageFor(transaction.newDoc.line(1).text);
      return language.get(transaction.startState) === wanted ? null : { effects: language.reconfigure(wanted) };
    })
  ];
}

export const highlightingPlugin: JupyterFrontEndPlugin<void> = {
  id: 'hamilcar-nb:highlighting',
  description: 'Highlights the theory notation in magic cells and .ham files.',
  autoStart: true,
  requires: [IEditorExtensionRegistry, IEditorLanguageRegistry],
  activate: (app, extensions: IEditorExtensionRegistry, languages: IEditorLanguageRegistry) => {
    languages.addLanguage({
      name: 'Hamilcar',
      mime: MIME_TYPE,
      extensions: ['ham'],
      support: new LanguageSupport(notation)
    });
    app.docRegistry.addFileType({
      name: 'hamilcar',
      displayName: 'Hamilcar theory',
      extensions: ['.ham'],
      mimeTypes: [MIME_TYPE],
      icon: bracketIcon
    });
    extensions.addExtension({
      name: 'hamilcar-nb:magic-cells',
      factory: ({ model }) =>
        EditorExtensionRegistry.createImmutableExtension(followFirstLine(model.sharedModel.getSource()))
    });
  }
};
