"""Count the modes of every theory in the gallery, or of those named, and compare with what its file says."""

import sys
import time

from hamilcar_nb import HamilcarError, Theory, gallery

if __name__ == "__main__":
    differing = []
    for entry in [gallery.find(name) for name in sys.argv[1:]] or gallery.theories():
        started = time.process_time()
        try:
            found = Theory(entry.text, jobs=1).results[-1].n_phys
        except HamilcarError as error:
            found = error.message
        differing += [entry.name] * (found != entry.modes)
        print(
            f"{entry.name:32}{time.process_time() - started:6.1f} s  expected {entry.modes}, found {found}", flush=True
        )
    sys.exit(f"Not as expected: {', '.join(differing)}" if differing else 0)
