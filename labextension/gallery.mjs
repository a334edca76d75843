// Gather the package's gallery into one file, so that the launcher can offer it without a kernel.

import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const gallery = new URL('../hamilcar_nb/gallery/', import.meta.url);
const generated = new URL('src/generated/', import.meta.url);

const theories = readdirSync(gallery, { recursive: true })
  .filter(path => path.endsWith('.ham'))
  .sort()
  .map(path => {
    const [folder] = path.split(/[\\/]/);
    const text = readFileSync(new URL(path, gallery), 'utf8').replaceAll('\r', '');
    const [title, about, source, modes] = text.split('\n').map(line => line.replace(/^# (Source: |Modes: )?/, ''));
    const subject = folder[0].toUpperCase() + folder.slice(1).replaceAll('_', ' ');
    return { subject, title, about, source, modes: Number(modes), text };
  });

mkdirSync(generated, { recursive: true });
writeFileSync(new URL('gallery.json', generated), JSON.stringify(theories));
