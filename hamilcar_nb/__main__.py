"""`python -m hamilcar_nb` is the `hamilcar` command."""

import sys

from hamilcar_nb.cli import main

if __name__ == "__main__":
    sys.exit(main())
