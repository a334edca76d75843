"""`python -m hamilcar_nb.kernel` compiles the kernel."""

import sys

from hamilcar_nb.kernel.build import BuildError, build

try:
    print(f"Built {build()}")
except BuildError as error:
    sys.exit(f"The kernel was not built, so the slower Python path stays in use: {error}")
