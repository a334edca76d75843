/** A launcher card and a palette command that make a starter notebook. */

import { JupyterFrontEndPlugin } from '@jupyterlab/application';
import { ICommandPalette } from '@jupyterlab/apputils';
import { IDefaultFileBrowser } from '@jupyterlab/filebrowser';
import { ILauncher } from '@jupyterlab/launcher';

import { bracketIcon } from './icon';
import starter from './starter.json';

const COMMAND = 'hamilcar-nb:new-notebook';

export const launcherPlugin: JupyterFrontEndPlugin<void> = {
  id: 'hamilcar-nb:launcher',
  description: 'Offers a starter notebook.',
  autoStart: true,
  optional: [ILauncher, ICommandPalette, IDefaultFileBrowser],
  activate: (app, launcher: ILauncher | null, palette: ICommandPalette | null, files: IDefaultFileBrowser | null) => {
    app.commands.addCommand(COMMAND, {
      label: args => (args.isPalette ? 'New Hamilcar Notebook' : 'Hamilcar'),
      caption: 'A notebook for Poisson brackets and constraint analysis',
      icon: args => (args.isPalette ? undefined : bracketIcon),
      describedBy: {
        args: { type: 'object', properties: { cwd: { type: 'string' }, isPalette: { type: 'boolean' } } }
      },
      execute: async args => {
        const { contents } = app.serviceManager;
        const folder = (args.cwd as string | undefined) ?? files?.model.path ?? '';
        const { path } = await contents.newUntitled({ path: folder, type: 'notebook' });
        await contents.save(path, { type: 'notebook', format: 'json', content: starter });
        return app.commands.execute('docmanager:open', { path, factory: 'Notebook' });
      }
    });
    launcher?.add({ command: COMMAND, category: 'Notebook', rank: 10 });
    palette?.addItem({ command: COMMAND, category: 'Notebook Operations', args: { isPalette: true } });
  }
};
