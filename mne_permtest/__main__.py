"""Run the command line as ``python -m mne_permtest``."""

from .cli import main

raise SystemExit(main())
