"""``python -m irs_core`` is the ``irs-core`` command."""

import sys

from .cli import main

sys.exit(main())
